//! The parts that all pages are made of.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::path::Path;
use std::{fs, io};

use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::report::Grid;
use crate::report::draft::Draft;
use crate::report::plot::{Chart, Kind};

/// The page of a folder.
pub const PAGE: &str = "report.html";

pub fn write(path: &Path, title: &str, body: Markup) -> io::Result<()> {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:";
                link rel="icon" href="data:,";
                title { (title) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body { h1 { (title) } (body) }
        }
    };
    Draft::of(path.to_owned(), &page.0)?.publish()
}

/// The address of the page in a `folder` that stands beside this one.
pub fn link(folder: &OsStr) -> String {
    let escaped = |&byte: &u8| match byte.is_ascii_alphanumeric() || b"-_.".contains(&byte) {
        true => char::from(byte).into(),
        false => format!("%{byte:02X}"),
    };
    format!("{}/{PAGE}", folder.as_encoded_bytes().iter().map(escaped).collect::<String>())
}

/// A sentence whose backticks mark code.
pub fn prose(text: &str) -> Markup {
    html! { @for (at, part) in text.split('`').enumerate() { @if at % 2 == 1 { code { (part) } } @else { (part) } } }
}

pub fn table(grid: &Grid) -> Markup {
    let words: Vec<bool> = (0..grid.rows[0].len()).map(|column| grid.is_words(column)).collect();
    html! {
        div.table { table {
            tr { @for (name, &words) in grid.rows[0].iter().zip(&words) { th class=[words.then_some("words")] { (name) } } }
            @for row in &grid.rows[1..] {
                tr { @for (text, &words) in row.iter().zip(&words) { td class=[words.then_some("words")] { (text) } } }
            }
        } }
    }
}

/// Draws `charts` into the `plots` of `folder`, in place of any that were drawn before, and returns their figures.
pub fn figures(folder: &Path, charts: &[Chart]) -> io::Result<Markup> {
    let (folder, mut names, mut drawn) = (folder.join("plots"), HashSet::new(), Vec::new());
    fs::create_dir_all(&folder)?;
    for (chart, svg) in charts.iter().filter_map(|chart| Some((chart, chart.svg()?))) {
        let words = chart
            .subject
            .split(|c: char| !c.is_ascii_alphanumeric() && c != '_')
            .filter(|word| !word.is_empty());
        let mut stem = [chart.kind.name()]
            .into_iter()
            .chain(words)
            .collect::<Vec<_>>()
            .join("-")
            .to_lowercase();
        stem.truncate(80);
        let mut numbered = (1..).map(|number| {
            if number == 1 { format!("{stem}.svg") } else { format!("{stem}-{number}.svg") }
        });
        let name = numbered.find(|name| names.insert(name.clone())).unwrap_or_default();
        Draft::of(folder.join(&name), &svg)?.publish()?;
        drawn.push((chart, name, svg));
    }
    for entry in fs::read_dir(&folder)? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        let kind = name.strip_suffix(".svg").and_then(|stem| stem.split('-').next());
        if kind.is_some_and(|kind| Kind::NAMES.contains(&kind)) && !names.contains(&name) {
            fs::remove_file(folder.join(name))?;
        }
    }
    let (leading, folded): (Vec<_>, Vec<_>) =
        drawn.into_iter().partition(|(chart, ..)| chart.leads);
    let grid = |drawn: &[(&Chart, String, String)]| {
        html! {
            div.plots {
                @for (chart, name, svg) in drawn {
                    figure {
                        div role="img" aria-label=(chart.title) { (PreEscaped(svg)) }
                        figcaption { (chart.kind.caption()) " " a href={ "plots/" (name) } { "SVG" } }
                    }
                }
            }
        }
    };
    Ok(html! {
        (grid(&leading))
        @if !folded.is_empty() { details open[leading.is_empty()] { summary { "More plots (" (folded.len()) ")" } (grid(&folded)) } }
    })
}
