//! The sizes of a value.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Scalar,
    Vector(usize),
    /// Rows, then columns.
    Matrix(usize, usize),
    Rank3([usize; 3]),
    Rank4([usize; 4]),
}

impl Shape {
    /// The shape with up to four `sizes`. Whatever has no elements is a vector.
    pub fn of(sizes: &[usize]) -> Option<Self> {
        Some(match *sizes {
            _ if sizes.contains(&0) => Self::Vector(0),
            [] => Self::Scalar,
            [length] => Self::Vector(length),
            [rows, columns] => Self::Matrix(rows, columns),
            [a, b, c] => Self::Rank3([a, b, c]),
            _ => Self::Rank4(sizes.try_into().ok()?),
        })
    }

    pub fn sizes(self) -> Vec<usize> {
        match self {
            Self::Scalar => Vec::new(),
            Self::Vector(length) => vec![length],
            Self::Matrix(rows, columns) => vec![rows, columns],
            Self::Rank3(sizes) => sizes.into(),
            Self::Rank4(sizes) => sizes.into(),
        }
    }

    /// The number of elements.
    pub fn count(self) -> usize {
        match self {
            Self::Scalar => 1,
            Self::Vector(length) => length,
            other => other.sizes().into_iter().fold(1, usize::saturating_mul),
        }
    }

    /// What follows a name to pick out each element: nothing, `[i]`, `[i,j]` and so on.
    pub fn subscripts(self) -> Vec<String> {
        let mut subscripts = vec![String::new()];
        for size in self.sizes() {
            let longer = |start: &String| {
                let opening = start.strip_suffix(']').map_or("[".into(), |open| format!("{open},"));
                (1..=size).map(move |at| format!("{opening}{at}]"))
            };
            subscripts = subscripts.iter().flat_map(longer).collect();
        }
        subscripts
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sizes = self.sizes().iter().map(usize::to_string).collect::<Vec<_>>().join(" × ");
        match self {
            Self::Scalar => write!(f, "a number"),
            Self::Vector(_) => write!(f, "a vector of {sizes}"),
            Self::Matrix(..) => write!(f, "a {sizes} matrix"),
            _ => write!(f, "a {sizes} array"),
        }
    }
}
