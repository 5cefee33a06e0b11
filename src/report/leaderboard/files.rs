//! A leaderboard as CSV, and as a page with a grid of methods by problems.

use std::path::{Path, PathBuf};
use std::{fs, io};

use maud::html;

use super::board::{Entrant, Square, two_digits};
use super::{Leaderboard, Status};
use crate::report::draft::Draft;
use crate::report::page::{link, table, write};
use crate::report::sheet::Field::{Count, Number, Text};
use crate::report::sheet::Rows;

const COLUMNS: &str =
    "method problems solved failed relative_efficiency low high rank cannot_serve warned wrong";

/// Writes the files into `out`, and returns the page's path.
pub fn write_leaderboard(out: &Path, board: &Leaderboard) -> io::Result<PathBuf> {
    fs::create_dir_all(out)?;
    let (entrants, problems) = (board.entrants(), board.problems.len() as u64);
    let (draft, file) = Draft::create(out.join("leaderboard.csv"))?;
    let mut rows = Rows::new(file);
    rows.add(COLUMNS.split(' ').map(Text))?;
    for &Entrant { method, counts: [solved, failures @ ..], standing } in &entrants {
        let opening = [
            Text(&board.methods[method]),
            Count(problems),
            Count(solved),
            Count(problems - solved),
        ];
        let figures = [standing.efficiency, standing.low, standing.high].map(Number);
        rows.add(
            opening
                .into_iter()
                .chain(figures)
                .chain([Count(standing.rank.map_or(0, |rank| rank.shared))])
                .chain(failures.map(Count)),
        )?;
    }
    rows.flush().and_then(|()| draft.publish())?;

    let (draft, file) = Draft::create(out.join("leaderboard-problems.csv"))?;
    let mut rows = Rows::new(file);
    rows.add(["method", "problem", "status", "relative_efficiency", "warnings"].map(Text))?;
    for &Entrant { method, .. } in &entrants {
        for (problem, square) in
            board.problems.iter().map(|problem| (&problem.name, &problem.squares[method]))
        {
            rows.add([
                Text(&board.methods[method]),
                Text(problem),
                Text(square.status.word()),
                Number(square.relative),
                Text(&square.warnings),
            ])?;
        }
    }
    rows.flush().and_then(|()| draft.publish())?;

    let body = html! {
        (table(&board.grid()))
        p.aside { (Leaderboard::LEGEND) }
        h2 { "Methods by problems" }
        div.table.whole { table.league {
            tr { th.words { "problem" } @for own in &entrants { th { (board.methods[own.method]) } } }
            @for problem in &board.problems { tr {
                td.words { @if let Some(folder) = &problem.folder { a href=(link(folder)) { (problem.name) } } @else { (problem.name) } }
                @for own in &entrants { (cell(&problem.squares[own.method])) }
            } }
        } }
        p.aside { "A figure is the efficiency relative to the problem's best, and a dash a method that cannot serve. Each problem's report has the warnings." }
    };
    let page = out.join("leaderboard.html");
    write(&page, "Leaderboard", body).map(|()| page)
}

fn cell(square: &Square) -> maud::Markup {
    // Deeper blue for each power of ten.
    let shade = || {
        format!(
            "background: rgba(0, 114, 178, {:.2})",
            (0.45 + 0.1 * libm::log10(square.relative)).max(0.03)
        )
    };
    html! {
        @match square.status {
            Status::Solved => td style=(shade()) { (two_digits(square.relative)) },
            Status::CannotServe => td.aside title=(square.status.word()) { "–" },
            status => td class=(status.word()) title=(square.warnings) { (status.word()) },
        }
    }
}
