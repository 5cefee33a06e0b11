//! The frame of the plots that are written as SVG directly, in the sizes and colours of the others.

use maud::{Markup, html};

use crate::report::figures::clipped;

pub const BLUE: &str = "#0072b2";
pub const ORANGE: &str = "#d55e00";

/// A file that is 1,000 units wide.
pub fn canvas(title: &str, height: i32, body: Markup) -> String {
    let svg = html! {
        svg width="1000" height=(height) viewBox=(format!("0 0 1000 {height}")) xmlns="http://www.w3.org/2000/svg" font-family="sans-serif" font-size="25" {
            rect width="1000" height=(height) fill="#fff" {}
            text x="20" y="40" font-size="28" { (clipped(title, 54)) }
            (body)
        }
    };
    svg.0
}
