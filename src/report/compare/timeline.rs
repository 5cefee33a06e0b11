//! A history as a table to read, as CSV, and as plots.

use std::io;

use super::history::{History, Track};
use super::shifts::Level;
use super::stored::{Measured, Stored};
use crate::diagnostic::printable;
use crate::report::Grid;
use crate::report::figures::{fixed, rounded};
use crate::report::plot::{Chart, Kind, Mark, Point, QUANTITIES, SERIES, Scale};
use crate::report::sheet::Field::{Number, Text};
use crate::report::sheet::Rows;
use crate::stats::NINETY_FIVE;

const COLUMNS: &str = "run tag date cell method settings quantity estimate std_error ns_per_step ratio_low ratio ratio_high change";

/// One cell in one run.
struct Entry<'a> {
    run: &'a Stored,
    row: &'a Measured,
    ratios: [f64; 3],
    change: &'static str,
}

/// A time over the first level's, between the ends of its interval.
fn ratios(time: Level) -> [f64; 3] {
    [-1.0, 0.0, 1.0].map(|side| libm::exp(time.value + side * NINETY_FIVE.normal * time.error))
}

impl History<'_> {
    /// Each cell through its runs. It is shown by a quantity whose answer changes in that run, or else by its first.
    fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        self.cells().flat_map(move |cell| {
            self.runs.iter().enumerate().filter_map(move |(number, run)| {
                let mut present = cell.iter().filter_map(|track| {
                    Some((track, track.runs.iter().position(|own| own.0 == number)?))
                });
                let changed =
                    present.clone().find(|(track, _)| track.changes.contains(&(number, "changed")));
                let (track, at) = changed.or_else(|| present.next())?;
                let change = track
                    .changes
                    .iter()
                    .find(|change| change.0 == number)
                    .map_or("", |change| change.1);
                Some(Entry { run, row: track.runs[at].1, ratios: ratios(track.times[at]), change })
            })
        })
    }

    pub fn grid(&self) -> Grid {
        let row = |Entry { run, row, ratios, change }| {
            let (estimate, error) = rounded(row.estimate, row.std_error);
            let date = run.text("date").chars().take(16).collect::<String>().replace('T', " ");
            let names = [&row.key.method, &row.key.settings, &run.name(), &date, &row.key.quantity]
                .map(|name| printable(name));
            names.into_iter().chain([estimate, error, fixed(ratios[1], 2), change.into()]).collect()
        };
        let header = [
            "method",
            "settings",
            "run",
            "date",
            "quantity",
            "estimate",
            "std_error",
            "time",
            "change",
        ];
        Grid::new(&header, self.entries().map(row).collect())
    }

    pub fn write(&self, out: impl io::Write) -> io::Result<()> {
        let mut rows = Rows::new(out);
        rows.add(COLUMNS.split(' ').map(Text))?;
        for Entry { run, row, ratios, change } in self.entries() {
            let (tag, date) = (run.text("tag"), run.text("date"));
            let names = [
                &run.folder,
                &tag,
                &date,
                &row.cell,
                &row.key.method,
                &row.key.settings,
                &row.key.quantity,
            ];
            let figures = [row.estimate, row.std_error, row.ns_per_step].into_iter().chain(ratios);
            rows.add(
                names
                    .map(|name| Text(name))
                    .into_iter()
                    .chain(figures.map(Number))
                    .chain([Text(change)]),
            )?;
        }
        rows.flush()
    }

    /// The times of a few cells and their first few answers, with those that change first.
    pub fn charts(&self) -> Vec<Chart> {
        let mut cells: Vec<&[Track]> = self.cells().collect();
        cells.sort_by_key(|cell| cell.iter().all(|track| track.changes.is_empty()));
        cells.truncate(SERIES);
        let chart = |kind, subject: &str, title: String, label: &str| {
            Chart::new(
                kind,
                subject,
                title,
                Scale::Linear(label.into()),
                Scale::Rows(
                    "run".into(),
                    self.runs.iter().map(|run| printable(&run.name())).collect(),
                ),
            )
        };
        let label = |track: &Track| {
            printable(format!("{} {}", track.key.method, track.key.settings).trim())
        };
        let mut speed =
            chart(Kind::Speed, "", "The time of a step".into(), "over that of the first runs");
        for track in cells.iter().map(|cell| &cell[0]) {
            let point = |(&(run, _), &time): (&(usize, _), &Level)| {
                let [low, ratio, high] = ratios(time);
                Point { x: ratio, y: run as f64, bar: Some([low, high]), is_warned: false }
            };
            speed.add(label(track), Mark::Points, track.runs.iter().zip(&track.times).map(point));
        }
        let mut tracks: Vec<&Track> = cells.into_iter().flatten().collect();
        tracks.sort_by_key(|track| track.changes.iter().all(|change| change.1 != "changed"));
        let answer = |track: &&Track| {
            let name = printable(&track.key.quantity);
            let mut chart = chart(Kind::Estimate, &name, label(track), &name);
            let point = |&(run, row): &(usize, &Measured)| Point {
                x: row.estimate,
                y: run as f64,
                bar: Some([row.estimate - row.reach, row.estimate + row.reach]),
                is_warned: row.is_doubtful(),
            };
            chart.add("", Mark::Points, track.runs.iter().map(point));
            chart
        };
        [speed].into_iter().chain(tracks.iter().take(SERIES + QUANTITIES).map(answer)).collect()
    }
}
