//! The pair plot: each quantity's density on the diagonal, and each pair's draws and contours below it.

use maud::{Markup, html};
use plotters::coord::ranged1d::Ranged;

use super::axis::Axis;
use super::canvas::{BLUE, ORANGE, canvas};
use super::chart::{Scale, thinned};
use crate::report::figures::clipped;
use crate::stats::{Window, joint_density};

/// The most draws that a panel shows, and the side of the grid for its contours.
const DOTS: usize = 500;
const GRID: usize = 32;
/// The shares of the distribution that the contours hold.
const LEVELS: [f64; 2] = [0.5, 0.9];
const LEFT: i32 = 150;
const TOP: i32 = 70;
const GAP: i32 = 16;

/// One row and one column of the plot.
pub struct Marginal<'a> {
    pub caption: &'a str,
    pub window: Window,
    /// Each value with its weight, in the same order for every marginal.
    pub draws: Vec<(f64, f64)>,
    /// The ends of the central 95%, and the median.
    pub marks: [f64; 3],
    /// Its values after trajectories that diverged.
    pub divergent: Vec<f64>,
}

/// The plot of at least two `marginals`.
pub fn svg(title: &str, marginals: &[Marginal]) -> String {
    let (count, divergent) = (marginals.len() as i32, !marginals[0].divergent.is_empty());
    let (pitch, font) = ((980 - LEFT) / count, if count > 3 { 19 } else { 25 });
    let (side, bottom) = (pitch - GAP, TOP + count * pitch - GAP);
    let axis = |own: &Marginal| {
        let mut axis =
            Axis::new(&Scale::Linear(own.caption.into()), &[own.window.low, own.window.high]);
        let longest = axis.ticks.iter().map(|tick| tick.1.len() as i32 + 1).max().unwrap_or(1);
        let apart =
            (axis.ticks.len() as u32).div_ceil((side * 3 / (2 * font * longest)).max(1) as u32);
        axis.ticks = axis.ticks.into_iter().step_by(apart.max(1) as usize).collect();
        axis
    };
    let axes: Vec<Axis> = marginals.iter().map(axis).collect();
    let label = |axis: &Axis| clipped(&axis.label, (pitch * 3 / (2 * font)) as usize);
    let body = html! {
        g font-size=(font) {
            @for (row, (own, axis)) in (0..).zip(marginals.iter().zip(&axes)) {
                @let (left, top) = (LEFT + row * pitch, TOP + row * pitch);
                @for column in 0..=row {
                    g transform=(format!("translate({} {top})", LEFT + column * pitch)) fill="none" {
                        @let other = column as usize;
                        @if column == row { (diagonal(own, axis, side)) } @else { (panel([&marginals[other], own], [&axes[other], axis], side)) }
                        rect width=(side) height=(side) stroke="#464646" stroke-width="2" {}
                    }
                }
                @for (value, text) in &axis.ticks {
                    @let (x, y) = (axis.map(value, (left, left + side)), axis.map(value, (top + side, top)));
                    path d=(format!("M{x} {bottom}v8")) stroke="#464646" stroke-width="2" {}
                    text x=(x) y=(bottom + 10 + font) text-anchor="middle" { (text) }
                    @if row > 0 {
                        path d=(format!("M{LEFT} {y}h-8")) stroke="#464646" stroke-width="2" {}
                        text x=(LEFT - 12) y=(y + font / 3) text-anchor="end" { (text) }
                    }
                }
                text x=(left + side / 2) y=(bottom + 78) text-anchor="middle" { (label(axis)) }
                @if row > 0 { text transform=(format!("translate(30 {}) rotate(-90)", top + side / 2)) text-anchor="middle" { (label(axis)) } }
            }
        }
        @if divergent { text x="970" y=(TOP + 30) text-anchor="end" fill=(ORANGE) { "● divergences" } }
    };
    canvas(title, bottom + 100, body)
}

fn diagonal(own: &Marginal, axis: &Axis, side: i32) -> Markup {
    let density = own.window.density(own.draws.iter().copied(), 80);
    let peak = density.iter().map(|point| point.1).fold(0.0, f64::max);
    let across = |x: f64| axis.map(&x, (0, side));
    let curve: String = density
        .iter()
        .map(|&(x, height)| {
            format!("L{} {:.1}", across(x), f64::from(side) * (1.0 - 0.9 * height / peak))
        })
        .collect();
    let [start, end] = [density[0].0, density[density.len() - 1].0].map(across);
    html! {
        path d=(format!("M{start} {side}{curve}L{end} {side}")) fill=(BLUE) fill-opacity="0.2" stroke=(BLUE) stroke-width="3" {}
        path d=(own.marks.map(|x| format!("M{} 0v{side}", across(x))).concat()) stroke="#464646" stroke-width="1.5" stroke-dasharray="8 6" {}
    }
}

fn panel([x, y]: [&Marginal; 2], [across, up]: [&Axis; 2], side: i32) -> Markup {
    let pixel =
        |[a, b]: [f64; 2]| format!("{} {}", across.map(&a, (0, side)), up.map(&b, (side, 0)));
    let is_inside = |[a, b]: [f64; 2]| {
        (x.window.low..=x.window.high).contains(&a) && (y.window.low..=y.window.high).contains(&b)
    };
    let draws: Vec<([f64; 2], f64)> =
        x.draws.iter().zip(&y.draws).map(|(a, b)| ([a.0, b.0], a.1)).collect();
    // Dots cannot show weights.
    let are_even = draws.iter().all(|draw| draw.1 == 0.0 || draw.1 == 1.0);
    let dots =
        thinned(&draws, DOTS).filter(|(_, draw)| are_even && draw.1 > 0.0 && is_inside(draw.0));
    let dots: String = dots.map(|(_, draw)| format!("M{}h0", pixel(draw.0))).collect();
    let divergent: String = x
        .divergent
        .iter()
        .zip(&y.divergent)
        .take(DOTS / 4)
        .map(|(&a, &b)| format!("M{}h0", pixel([a, b])))
        .collect();
    let grid = joint_density([x.window, y.window], draws.iter().copied(), GRID);
    let value = |own: &Marginal, at: f64| {
        own.window.low + (at + 0.5) / GRID as f64 * (own.window.high - own.window.low)
    };
    let segments = LEVELS
        .iter()
        .flat_map(|&share| contour(&grid, share))
        .map(|ends| ends.map(|[a, b]| pixel([value(x, a), value(y, b)])));
    html! {
        g stroke-linecap="round" {
            path d=(dots) stroke=(BLUE) stroke-opacity="0.35" stroke-width=(3 + side / 150) {}
            path d=(segments.map(|[from, to]| format!("M{from}L{to}")).collect::<String>()) stroke="#003a5c" stroke-width="2.5" {}
            path d=(divergent) stroke=(ORANGE) stroke-width=(4 + side / 100) {}
        }
    }
}

/// The segments around the densest cells that hold this `share`, by marching squares.
fn contour(grid: &[Vec<f64>], share: f64) -> Vec<[[f64; 2]; 2]> {
    let (mut heights, mut held) = (grid.concat(), 0.0);
    heights.sort_by(|a, b| b.total_cmp(a));
    let level = heights
        .into_iter()
        .find(|height| {
            held += height;
            held >= share
        })
        .unwrap_or(f64::INFINITY);
    let mut segments = Vec::new();
    for (x, y) in (1..grid.len()).flat_map(|x| (1..grid.len()).map(move |y| (x, y))) {
        let corners = [(x - 1, y - 1), (x, y - 1), (x, y), (x - 1, y), (x - 1, y - 1)];
        let crossing = |edge: &[(usize, usize)]| {
            let (from, to) = (grid[edge[0].0][edge[0].1], grid[edge[1].0][edge[1].1]);
            let between = |a: usize, b: usize| {
                a as f64 + (level - from) / (to - from) * (b as f64 - a as f64)
            };
            ((from < level) != (to < level))
                .then(|| [between(edge[0].0, edge[1].0), between(edge[0].1, edge[1].1)])
        };
        let crossings: Vec<[f64; 2]> = corners.windows(2).filter_map(crossing).collect();
        segments.extend(crossings.as_chunks::<2>().0);
    }
    segments
}
