//! Constant arrays, held once and by reference.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3;

/// Equally long columns, whose elements count row after row. A file's columns are shared, not copied.
#[derive(Clone)]
pub struct Data {
    pub columns: Arc<[Arc<Vec<f64>>]>,
    digest: u128,
}

impl Data {
    pub fn new(columns: Vec<Arc<Vec<f64>>>) -> Self {
        let (mut hasher, mut bytes) = (Xxh3::new(), [[0; 8]; 256]);
        hasher.update(&(columns.len() as u64).to_le_bytes());
        for values in columns.iter().flat_map(|column| column.chunks(256)) {
            bytes.iter_mut().zip(values).for_each(|(bytes, value)| *bytes = value.to_le_bytes());
            hasher.update(bytes[..values.len()].as_flattened());
        }
        Self { columns: columns.into(), digest: hasher.digest128() }
    }

    pub fn rows(&self) -> usize {
        self.columns[0].len()
    }

    pub fn len(&self) -> usize {
        self.rows() * self.columns.len()
    }

    #[inline]
    pub fn get(&self, at: usize) -> f64 {
        match &*self.columns {
            [only] => only[at],
            columns => columns[at % columns.len()][at / columns.len()],
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = f64> {
        (0..self.len()).map(|at| self.get(at))
    }

    /// The same elements in so many columns.
    pub fn in_columns(&self, count: usize) -> Self {
        if count == self.columns.len() {
            return self.clone();
        }
        let column =
            |first| Arc::new((first..self.len()).step_by(count).map(|at| self.get(at)).collect());
        Self::new((0..count).map(column).collect())
    }

    /// All elements in one column.
    pub fn flat(&self) -> Arc<Vec<f64>> {
        Arc::clone(&self.in_columns(1).columns[0])
    }
}

impl FromIterator<f64> for Data {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        Self::new(vec![Arc::new(values.into_iter().collect())])
    }
}

impl PartialEq for Data {
    fn eq(&self, other: &Self) -> bool {
        self.digest == other.digest
    }
}

impl Eq for Data {}

impl Hash for Data {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.digest.hash(hasher);
    }
}

impl std::fmt::Debug for Data {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} × {} numbers", self.rows(), self.columns.len())
    }
}
