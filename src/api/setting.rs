//! Rust values as those of a config.

/// The value of a config's key: a number, a truth value, text, or a list of them.
#[derive(Clone, Debug)]
pub struct Setting(pub(super) toml::Value);

macro_rules! from {
    ($($type:ty),*) => {$(
        impl From<$type> for Setting {
            fn from(value: $type) -> Self {
                Self(value.into())
            }
        }
    )*};
}

from!(bool, i32, u32, i64, f64, &str, String);

impl From<u64> for Setting {
    fn from(count: u64) -> Self {
        // TOML's integers are signed, and a config takes a larger count as text.
        i64::try_from(count).map_or_else(|_| count.to_string().into(), Self::from)
    }
}

impl From<usize> for Setting {
    fn from(count: usize) -> Self {
        (count as u64).into()
    }
}

impl<T: Into<Self>> From<Vec<T>> for Setting {
    fn from(items: Vec<T>) -> Self {
        Self(toml::Value::Array(items.into_iter().map(|item| item.into().0).collect()))
    }
}

impl<T: Into<Self>, const N: usize> From<[T; N]> for Setting {
    fn from(items: [T; N]) -> Self {
        Vec::from(items).into()
    }
}
