//! Something large that is made when it is needed, and shared for as long as anyone holds it.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use crate::diagnostic::Checked;

type Make<T> = Box<dyn Fn() -> Checked<T> + Send + Sync>;

pub struct OnDemand<T> {
    make: Make<T>,
    slot: Mutex<Slot<T>>,
}

enum Slot<T> {
    Kept(Arc<T>),
    Lent(Weak<T>),
}

impl<T> OnDemand<T> {
    pub fn new(make: impl Fn() -> Checked<T> + Send + Sync + 'static) -> Arc<Self> {
        Arc::new(Self { make: Box::new(make), slot: Mutex::new(Slot::Lent(Weak::new())) })
    }

    pub fn get(&self) -> Checked<Arc<T>> {
        let mut slot = self.slot.lock().unwrap_or_else(PoisonError::into_inner);
        let known = match &*slot {
            Slot::Kept(value) => Some(Arc::clone(value)),
            Slot::Lent(value) => value.upgrade(),
        };
        known.map_or_else(
            || {
                let value = Arc::new((self.make)()?);
                *slot = Slot::Lent(Arc::downgrade(&value));
                Ok(value)
            },
            Ok,
        )
    }

    /// Never makes it again.
    pub fn keep(&self, value: &Arc<T>) {
        *self.slot.lock().unwrap_or_else(PoisonError::into_inner) = Slot::Kept(Arc::clone(value));
    }
}
