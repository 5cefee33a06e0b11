//! The index of a batch, and the pages of `rng test`, `compare` and `history`.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use maud::html;

use super::markup::{PAGE, figures, link, prose, table, write};
use crate::report::Grid;
use crate::report::compare::History;
use crate::report::plot::{Chart, Kind, Mark, Scale};
use crate::rng::quality::{FAILING, Report};

/// One experiment of a batch.
#[derive(Default)]
pub struct Listed {
    pub config: String,
    /// Its folder's name, if it has a page.
    pub folder: Option<OsString>,
    pub title: String,
    pub result: String,
    pub verdict: String,
}

/// Writes the index into `out`, and returns its path.
pub fn write_index(out: &Path, experiments: &[Listed]) -> io::Result<PathBuf> {
    let body = html! {
        table.index { @for own in experiments {
            tr {
                td {
                    @if let Some(folder) = &own.folder { a href=(link(folder)) { (own.config) } } @else { (own.config) }
                    br; span.aside { (own.result) }
                }
                td { (own.title) br; span.aside { (prose(&own.verdict)) } }
            }
        } }
    };
    let path = out.join("index.html");
    write(&path, "Experiments", body).map(|()| path)
}

/// Writes the page into `folder`, and returns its path.
pub fn write_generator_page(
    folder: &Path,
    seed: u64,
    reports: &[(String, Report)],
) -> io::Result<PathBuf> {
    let mut charts = Vec::new();
    for (name, report) in reports {
        let views = [
            ("pairs", "pairs near zero", &report.views.pairs),
            ("triples", "triples whose third is near zero", &report.views.triples),
        ];
        for (subject, view, points) in views {
            let [x, y] = ["a variate", "the next"].map(|label| Scale::Linear(label.into()));
            let mut chart = Chart::new(
                Kind::Lattice,
                format!("{name}-{subject}"),
                format!("{name}: {view}"),
                x,
                y,
            );
            chart.add("", Mark::Dots, points.iter().copied());
            charts.push(chart);
        }
    }
    let body = html! {
        (table(&Grid::of_qualities(reports)))
        p.aside { "Seed " (seed) ". " (prose(&format!("`ns` is the time for one number. The others are p-values, and one below {FAILING:e} fails."))) }
        h2 { "Lattice plots" }
        (figures(folder, &charts)?)
    };
    write(&folder.join(PAGE), "Tests of random number generators", body).map(|()| folder.join(PAGE))
}

/// Writes a `verdict` with its `caveats`, the plots of a `history` and a table into `folder`. Returns the page's path.
pub fn write_changes(
    folder: &Path,
    history: &History,
    (verdict, caveats, grid): (&str, &[String], &Grid),
) -> io::Result<PathBuf> {
    let body = html! {
        p.verdict { (prose(verdict)) }
        @for caveat in caveats { p.aside { (prose(caveat)) } }
        (figures(folder, &history.charts())?)
        h2 { "Every cell" }
        (table(grid))
    };
    write(&folder.join(PAGE), "Speed and answers, run by run", body).map(|()| folder.join(PAGE))
}
