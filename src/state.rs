//! Saving and restoring what changes while a block runs.
//!
//! A restored block is first built afresh, so only its changing parts are saved. One method serves both
//! directions, which keeps them from drifting apart.

/// Something that changes as chains advance.
pub trait State {
    /// Passes each changing part through `exchange`.
    fn exchange(&mut self, exchange: &mut Exchange);
}

/// Words on their way to or from a file.
pub struct Exchange {
    words: Vec<[u8; 8]>,
    /// The words read so far, when restoring.
    read: Option<usize>,
    fits: bool,
}

impl Exchange {
    /// The bytes of `state`.
    pub fn save(state: &mut impl State) -> Vec<u8> {
        let mut exchange = Self { words: Vec::new(), read: None, fits: true };
        state.exchange(&mut exchange);
        exchange.words.into_flattened()
    }

    /// Puts `bytes` back, and says whether they fitted. If not, `state` is spoilt.
    pub fn restore(state: &mut impl State, bytes: Vec<u8>) -> bool {
        let words = bytes.as_chunks().0.to_vec();
        drop(bytes);
        let mut exchange = Self { words, read: Some(0), fits: true };
        state.exchange(&mut exchange);
        exchange.fits && exchange.read == Some(exchange.words.len())
    }

    /// Saves `word` and returns it, or returns the one that was saved in its place.
    fn word(&mut self, word: u64) -> u64 {
        let Some(read) = &mut self.read else {
            self.words.push(word.to_le_bytes());
            return word;
        };
        *read += 1;
        self.words
            .get(*read - 1)
            .filter(|_| self.fits)
            .map_or(word, |&saved| u64::from_le_bytes(saved))
    }

    /// A list whose length changes too.
    pub fn growing<T: State + Default + Clone>(&mut self, items: &mut Vec<T>) {
        let length = self.word(items.len() as u64) as usize;
        items.resize(
            if self.read.is_some() { length.min(self.words.len()) } else { length },
            T::default(),
        );
        items.exchange(self);
    }
}

/// `state!(for Type: a, b)` makes those fields the [`State`] of the type.
macro_rules! state {
    ($([$($generics:tt)*])? for $type:ty: $($field:tt),*) => {
        impl $(<$($generics)*>)? $crate::state::State for $type {
            fn exchange(&mut self, _exchange: &mut $crate::state::Exchange) {
                $($crate::state::State::exchange(&mut self.$field, _exchange);)*
            }
        }
    };
}
pub(crate) use state;

macro_rules! one_word {
    ($($type:ty: $to:expr, $from:expr;)*) => {$(
        impl State for $type {
            fn exchange(&mut self, exchange: &mut Exchange) {
                *self = $from(exchange.word($to(*self)));
            }
        }
    )*};
}

one_word! {
    u64: |word| word, |word| word;
    u32: u64::from, |word| word as u32;
    usize: |count| count as u64, |word| word as usize;
    f64: f64::to_bits, f64::from_bits;
}

impl State for u128 {
    fn exchange(&mut self, exchange: &mut Exchange) {
        *self = u128::from(exchange.word((*self >> 64) as u64)) << 64
            | u128::from(exchange.word(*self as u64));
    }
}

state!([A: State, B: State] for (A, B): 0, 1);

impl<T: State, const N: usize> State for [T; N] {
    fn exchange(&mut self, exchange: &mut Exchange) {
        self.iter_mut().for_each(|item| item.exchange(exchange));
    }
}

/// A list of fixed length, which the saved one must have too.
impl<T: State> State for Vec<T> {
    fn exchange(&mut self, exchange: &mut Exchange) {
        exchange.fits &= exchange.word(self.len() as u64) == self.len() as u64;
        self.iter_mut().for_each(|item| item.exchange(exchange));
    }
}

/// Something that may end, but that never appears once its owner is built.
impl<T: State> State for Option<T> {
    fn exchange(&mut self, exchange: &mut Exchange) {
        match (exchange.word(self.is_some().into()), self.as_mut()) {
            (0, _) => *self = None,
            (_, Some(own)) => own.exchange(exchange),
            (_, None) => exchange.fits = false,
        }
    }
}

impl<T: State + ?Sized> State for Box<T> {
    fn exchange(&mut self, exchange: &mut Exchange) {
        (**self).exchange(exchange);
    }
}
