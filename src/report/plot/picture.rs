//! A matrix as a picture, from white for its least value to blue for its greatest.

use std::fmt::Write;

use maud::html;

use super::canvas::canvas;
use crate::report::figures::rounded;
use crate::runner::collect::picture::Picture;

const SHADES: usize = 16;

pub fn svg(title: &str, picture: &Picture) -> String {
    let Picture { columns, values, .. } = picture;
    let (low, high) =
        values.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &value| {
            (low.min(value), high.max(value))
        });
    let shade = |value: &f64| {
        (if high > low { ((value - low) / (high - low) * SHADES as f64) as usize } else { SHADES })
            .min(SHADES - 1)
    };
    let colour = |shade: usize| {
        let [red, green, blue] =
            [0, 114, 178].map(|full| 240 - (240 - full) * shade / (SHADES - 1));
        format!("rgb({red},{green},{blue})")
    };
    let mut paths = vec![String::new(); SHADES];
    for (row, values) in values.chunks(*columns).enumerate() {
        let mut column = 0;
        for run in values.chunk_by(|a, b| shade(a) == shade(b)) {
            let _ = write!(paths[shade(&run[0])], "M{column} {row}.5h{}", run.len());
            column += run.len();
        }
    }
    let scale = 530.0 / (values.len() / columns).max(*columns) as f64;
    let text = |value: f64| {
        if value.fract() == 0.0 && value.abs() < 1e6 {
            format!("{value}")
        } else {
            rounded(value, (high - low) / 4.0).0
        }
    };
    let body = html! {
        g transform=(format!("translate(140 70) scale({scale:.3})")) shape-rendering="crispEdges" {
            @for (shade, path) in paths.iter().enumerate().filter(|(_, path)| !path.is_empty()) { path d=(path) stroke=(colour(shade)) {} }
        }
        @for (y, shade, value) in [(70, SHADES - 1, high), (120, 0, low)].into_iter().filter(|key| key.1 > 0 || high > low) {
            rect x="700" y=(y) width="36" height="36" fill=(colour(shade)) {}
            text x="748" y=(y + 27) { (text(value)) }
        }
        @if !picture.is_whole { text x="700" y="200" { "top left corner" } }
    };
    canvas(title, 620, body)
}
