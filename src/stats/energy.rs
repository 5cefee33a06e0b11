//! The sliced energy distance between two sets of draws (Székely and Rizzo 2013), and a test that allows for autocorrelation.
//!
//! Each slice projects the draws on a line, and ranks them in the reference. There the distance is a sum of
//! squares of differences in the means of cosines (Durbin and Knott 1972). Each of those has an error by
//! batch means, so each is tested, with Bonferroni's correction.

use std::f64::consts::PI;

use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use super::Segments;
use crate::special::{normal_quantile, student_tails};

/// The bins of a slice, and the cosines that are tested.
const BINS: usize = 64;
const COSINES: usize = 6;

/// The most coordinates that have slices of their own, and the slices in random directions.
const AXES: usize = 32;
const RANDOM: usize = 12;

/// The most draws of the reference that set the bins and the correlations.
const SURVEYED: usize = 20_000;

/// Columns of draws, of which the last is the log density.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub columns: &'a [&'a [f64]],
    pub segments: &'a Segments,
}

/// What a slice measures, in coordinates that are standard in the reference.
#[derive(Clone, Debug, PartialEq)]
pub enum Slice {
    Axis(usize),
    /// The narrow direction of a coordinate and the one that it correlates with most, which has this sign.
    Pair(usize, usize, f64),
    Random(Vec<f64>),
    Radius,
    Density,
}

pub struct Distance {
    pub distance: f64,
    pub p_value: f64,
    /// Where the draws differ most surely.
    pub worst: Slice,
}

/// Each coordinate's mean, and 1 over its spread or else 0.
struct Standard(Vec<(f64, f64)>);

impl Standard {
    fn project(
        &self,
        slice: &Slice,
        columns: &[&[f64]],
        draws: impl Iterator<Item = usize> + Clone,
        out: &mut Vec<f64>,
    ) {
        out.clear();
        out.extend(draws.clone().map(|_| 0.0));
        let (last, is_squared) = (columns.len() - 1, matches!(slice, Slice::Radius));
        let mut add = |at: usize, factor: f64| {
            let (mean, scale) = self.0[at];
            for (sum, value) in
                out.iter_mut().zip(draws.clone().map(|draw| (columns[at][draw] - mean) * scale))
            {
                *sum += value * if is_squared { value } else { factor };
            }
        };
        match slice {
            Slice::Axis(at) => add(*at, 1.0),
            Slice::Pair(a, b, sign) => {
                [(*a, 1.0), (*b, -sign)].into_iter().for_each(|(at, factor)| add(at, factor))
            }
            Slice::Random(direction) => {
                direction.iter().enumerate().for_each(|(at, &factor)| add(at, factor))
            }
            Slice::Radius => (0..last).for_each(|at| add(at, 1.0)),
            Slice::Density => add(last, 1.0),
        }
    }
}

/// How far some `draws` lie from the `reference`.
pub fn energy_distance(draws: Sample, reference: Sample) -> Distance {
    let count = reference.columns[0].len();
    let surveyed = (0..count).step_by(count.div_ceil(SURVEYED) | 1);
    let moments = reference.columns.par_iter().map(|column| reference.segments.mean(column));
    let standard = Standard(
        moments
            .map(|own| {
                (own.value, if own.sd > 1e-9 * own.value.abs() { 1.0 / own.sd } else { 0.0 })
            })
            .collect(),
    );
    let slices = slices(&standard, reference.columns, surveyed.clone());
    let ess = draws.segments.least_ess(&draws.columns[..AXES.min(draws.columns.len() - 1)]);

    let test = |slice: &Slice| {
        let mut values = Vec::new();
        standard.project(slice, reference.columns, surveyed.clone(), &mut values);
        let (edges, ranks) = bins(&mut values);
        let counts = [draws, reference].map(|sample| histograms(sample, &standard, slice, &edges));
        let [seen, expected] =
            counts.each_ref().map(|counts| counts.iter().fold([0.0; BINS], add_bins));
        let term = |order: usize| {
            let heights: Vec<f64> = ranks
                .iter()
                .map(|rank| 2f64.sqrt() * libm::cos(PI * order as f64 * rank))
                .collect();
            let [own, other] =
                [(draws, &counts[0]), (reference, &counts[1])].map(|(sample, counts)| {
                    let sums: Vec<f64> = counts
                        .iter()
                        .map(|bins| {
                            bins.iter().zip(&heights).map(|(count, height)| count * height).sum()
                        })
                        .collect();
                    let (mean, distances) = sample.segments.centred(&sums);
                    (mean, sample.segments.error(&distances))
                });
            // Draws that all miss a rare bin have no error of their own to show.
            let spread = heights
                .iter()
                .zip(expected)
                .map(|(height, count)| count * (height - other.0).powi(2))
                .sum::<f64>()
                / count as f64;
            let least =
                if seen[..ranks.len()].contains(&0.0) { (spread / ess).sqrt() } else { 0.0 };
            let (gap, (error, freedom)) =
                (own.0 - other.0, welch((own.1.0.max(least), own.1.1), other.1));
            (
                2.0 * (gap / (PI * order as f64)).powi(2),
                if gap.abs() > 1e-9 { student_tails(gap.abs() / error, freedom) } else { 1.0 },
            )
        };
        (1..=COSINES.min(ranks.len() - 1)).map(term).collect::<Vec<(f64, f64)>>()
    };
    let terms: Vec<Vec<(f64, f64)>> = slices.par_iter().map(test).collect();
    let least = |terms: &[(f64, f64)]| terms.iter().map(|term| term.1).fold(1.0, f64::min);
    let worst = (0..slices.len())
        .min_by(|&a, &b| least(&terms[a]).total_cmp(&least(&terms[b])))
        .unwrap_or(0);
    Distance {
        distance: (terms.iter().flatten().map(|term| term.0).sum::<f64>() / slices.len() as f64)
            .sqrt(),
        p_value: (least(&terms[worst]) * terms.iter().flatten().count().max(1) as f64).min(1.0),
        worst: slices[worst].clone(),
    }
}

/// The error of a difference and its degrees of freedom (Welch 1947), from those of its two sides.
pub fn welch(a: (f64, f64), b: (f64, f64)) -> (f64, f64) {
    let error = libm::hypot(a.0, b.0);
    let share =
        |(own, freedom): (f64, f64)| if own > 0.0 { (own / error).powi(4) / freedom } else { 0.0 };
    (error, (1.0 / (share(a) + share(b))).min(1e6))
}

fn add_bins(mut all: [f64; BINS], own: &[f64; BINS]) -> [f64; BINS] {
    all.iter_mut().zip(own).for_each(|(all, own)| *all += own);
    all
}

fn slices(
    standard: &Standard,
    columns: &[&[f64]],
    surveyed: impl Iterator<Item = usize> + Clone,
) -> Vec<Slice> {
    let dimension = columns.len() - 1;
    let axes = (0..dimension.min(AXES)).map(|at| at * dimension / dimension.min(AXES));
    let mut slices: Vec<Slice> = axes.clone().map(Slice::Axis).chain([Slice::Density]).collect();
    if dimension == 1 {
        return slices;
    }
    let value = |at: usize, draw: usize| (columns[at][draw] - standard.0[at].0) * standard.0[at].1;
    for a in axes {
        let partners = (a.saturating_sub(AXES)..dimension.min(a + AXES)).filter(|&b| b != a);
        let products = partners.map(|b| {
            (b, surveyed.clone().map(|draw| value(a, draw) * value(b, draw)).sum::<f64>())
        });
        let pair = products
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
            .map(|(b, product)| Slice::Pair(a.min(b), a.max(b), product.signum()));
        slices.extend(pair.filter(|pair| !slices.contains(pair)));
    }
    let mut random = rand_xoshiro::SplitMix64::seed_from_u64(1);
    let mut direction =
        || (0..dimension).map(|_| normal_quantile(random.sample(rand::distr::Open01))).collect();
    slices.extend(
        (0..RANDOM.min(2 * dimension)).map(|_| Slice::Random(direction())).chain([Slice::Radius]),
    );
    slices
}

/// The edges of bins that hold about equally many of the `values`, and each bin's middle rank from 0 to 1. An edge lies
/// halfway between two values, so rounding moves no discrete draw across it.
fn bins(values: &mut [f64]) -> (Vec<f64>, Vec<f64>) {
    values.sort_unstable_by(f64::total_cmp);
    let (mut edges, mut ends) = (Vec::new(), vec![0]);
    for wanted in (1..BINS).map(|bin| values.len() * bin / BINS) {
        let above = values.partition_point(|value| *value <= values[wanted] + 1e-6);
        let end = if above < values.len() {
            above
        } else {
            values.partition_point(|value| *value < values[wanted] - 1e-6)
        };
        if end > ends[ends.len() - 1] {
            edges.push(values[end - 1].midpoint(values[end]));
            ends.push(end);
        }
    }
    ends.push(values.len());
    (
        edges,
        ends.windows(2)
            .map(|pair| (pair[0] + pair[1]) as f64 / (2 * values.len()) as f64)
            .collect(),
    )
}

/// Each stretch's weight in each bin. A draw outside the domain has no density, and falls in the first.
fn histograms(
    sample: Sample,
    standard: &Standard,
    slice: &Slice,
    edges: &[f64],
) -> Vec<[f64; BINS]> {
    let mut values = Vec::new();
    let count = |stretch: &std::ops::Range<usize>| {
        standard.project(slice, sample.columns, stretch.clone(), &mut values);
        let mut bins = [0.0; BINS];
        for (draw, value) in stretch.clone().zip(&values) {
            bins[edges.partition_point(|edge| edge < value)] += sample.segments.weight(draw);
        }
        bins
    };
    sample.segments.stretches.iter().map(count).collect()
}
