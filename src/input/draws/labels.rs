//! Sorts rows into groups by their labels.

use std::collections::HashMap;
use std::hash::Hash;

use crate::input::Records;
use crate::input::field::bare;

/// The group of each row. Groups are numbered in the order that they first appear.
#[derive(Clone)]
pub struct Labels {
    pub of: Vec<u32>,
    /// The first row of each group.
    pub firsts: Vec<u32>,
}

impl Labels {
    pub fn new<K: Hash + Eq + Copy>(keys: impl Iterator<Item = K>) -> Self {
        let (mut known, mut firsts, mut last) = (HashMap::new(), Vec::new(), None);
        let label = |(key, row)| match last {
            Some((previous, label)) if previous == key => label,
            _ => {
                let label = *known.entry(key).or_insert_with(|| {
                    firsts.push(row);
                    firsts.len() as u32 - 1
                });
                last = Some((key, label));
                label
            }
        };
        let of = keys.zip(0..).map(label).collect();
        Self { of, firsts }
    }

    /// One group of so many `rows`.
    pub fn uniform(rows: usize) -> Self {
        Self { of: vec![0; rows], firsts: vec![0] }
    }

    /// By the fields of a `column`.
    pub fn of_column(records: &Records, column: usize) -> Self {
        if !records.has_text(column) {
            return Self::new(records.unchecked(column).iter().map(|value| value.to_bits()));
        }
        let (mut known, mut keys) = (HashMap::<String, usize>::new(), Vec::new());
        records.each_row(0..records.rows(), |record| {
            let (text, next) = (bare(&record[column]), known.len());
            keys.push(known.get(text).copied().unwrap_or_else(|| {
                known.insert(text.to_owned(), next);
                next
            }));
        });
        Self::new(keys.into_iter())
    }

    /// By both.
    pub fn and(&self, other: &Self) -> Self {
        Self::new(self.of.iter().zip(&other.of))
    }

    /// The number of groups.
    pub fn count(&self) -> usize {
        self.firsts.len()
    }

    /// The first row of the group that `row` is in.
    pub fn first(&self, row: u32) -> u32 {
        self.firsts[self.of[row as usize] as usize]
    }

    /// Some `rows`, group by group.
    pub fn split(&self, rows: &[u32]) -> Vec<Vec<u32>> {
        let found = Self::new(rows.iter().map(|&row| self.of[row as usize]));
        let mut groups = vec![Vec::new(); found.count()];
        rows.iter().zip(found.of).for_each(|(&row, group)| groups[group as usize].push(row));
        groups
    }
}
