//! A comparison as a table to read, and as CSV.

use std::io;

use super::comparison::{Answer, Change, Comparison, Pair};
use super::speed::Speed;
use super::stored::{Key, Measured};
use crate::diagnostic::printable;
use crate::report::Grid;
use crate::report::figures::{fixed, rounded};
use crate::report::sheet::Field::{Number, Text};
use crate::report::sheet::Rows;

const COLUMNS: &str = "old_cell new_cell method settings quantity old_estimate new_estimate old_std_error \
                       new_std_error old_ns_per_step new_ns_per_step z drift ratio_low ratio ratio_high \
                       answer speed";

impl Pair<'_> {
    fn key(&self) -> &Key {
        &self.new.or(self.old).expect("a pair has a row").key
    }

    /// The words for its answer and its speed.
    fn words(&self) -> [&'static str; 2] {
        let Some(change) = self.change else {
            return [if self.new.is_some() { "only-new" } else { "only-old" }, ""];
        };
        let answer = match change.answer {
            Answer::Identical => "identical",
            Answer::Same => "same",
            Answer::Unsure => "unsure",
            Answer::Changed => "changed",
        };
        let speed = match change.timed.speed {
            Speed::Faster => "faster",
            Speed::Same => "same",
            Speed::Slower => "slower",
        };
        [answer, speed]
    }
}

impl Comparison<'_> {
    pub fn grid(&self) -> Grid {
        let row = |pair: &Pair| {
            let key = pair.key();
            let [old, new] = [pair.old, pair.new]
                .map(|own| own.map_or(String::new(), |own| rounded(own.estimate, own.std_error).0));
            let time = pair.change.map_or(String::new(), |change| {
                let [low, ratio, high] = change.timed.ratio.map(|ratio| fixed(ratio, 2));
                format!("{ratio} ({low}-{high})")
            });
            let [answer, speed] = pair.words().map(String::from);
            let names = [&key.method, &key.settings, &key.quantity].map(|name| printable(name));
            names.into_iter().chain([old, new, answer, time, speed]).collect()
        };
        let header =
            ["method", "settings", "quantity", "old", "new", "answer", "new/old time", "speed"];
        Grid::new(&header, self.pairs.iter().map(row).collect())
    }

    pub fn write(&self, out: impl io::Write) -> io::Result<()> {
        let mut rows = Rows::new(out);
        rows.add(COLUMNS.split_whitespace().map(Text))?;
        for pair in &self.pairs {
            let (key, sides) = (pair.key(), [pair.old, pair.new]);
            let both = |figure: fn(&Measured) -> f64| sides.map(|own| own.map_or(f64::NAN, figure));
            let stored =
                [both(|own| own.estimate), both(|own| own.std_error), both(|own| own.ns_per_step)];
            let changes = pair.change.map_or([f64::NAN; 5], |Change { z, timed, .. }| {
                let [low, ratio, high] = timed.ratio;
                [z, timed.drift, low, ratio, high]
            });
            let figures = stored.into_iter().flatten().chain(changes).map(Number);
            let cells = sides.map(|own| own.map_or("", |own| &own.cell));
            let names = cells.into_iter().chain([&*key.method, &key.settings, &key.quantity]);
            rows.add(names.map(Text).chain(figures).chain(pair.words().map(Text)))?;
        }
        rows.flush()
    }
}
