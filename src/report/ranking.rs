//! Ranks the cells that estimate the same thing by their efficiency.

use std::collections::{HashMap, HashSet};

use super::dispute::{self, Dispute};
use super::line::Line;
use crate::special::normal_quantile;

/// A line's efficiency, and its place among its rivals.
#[derive(Clone, Copy, Debug)]
pub struct Standing {
    pub efficiency: f64,
    pub low: f64,
    pub high: f64,
    pub rank: Option<Rank>,
}

/// Ranks count from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rank {
    pub shared: u64,
    /// The best and the worst that the intervals allow.
    pub best: u64,
    pub worst: u64,
}

/// The lines of one quantity whose cells pose the same problem.
pub struct Contest {
    /// From the most efficient down.
    pub ranked: Vec<usize>,
    /// Those whose cell has a warning.
    pub barred: Vec<usize>,
    /// If the others disagree, none is ranked.
    pub dispute: Option<Dispute>,
}

/// The variances of the logarithms of a line's squared error and of its time.
pub fn log_variances(line: &Line) -> [f64; 2] {
    [2.0 / line.pooled.freedom, line.timing.noise() * line.timing.noise()]
}

impl Standing {
    /// With an interval that reaches so many standard errors.
    fn new(line: &Line, reach: f64) -> Self {
        let (error, timing) = (line.pooled.std_error, line.timing);
        let efficiency =
            if error > 0.0 { 1.0 / (error * error * timing.seconds) } else { f64::NAN };
        let factor = libm::exp(reach * log_variances(line).iter().sum::<f64>().sqrt());
        Self { efficiency, low: efficiency / factor, high: efficiency * factor, rank: None }
    }
}

/// The standing of each line, and the contests among them. Annealing has none, since its aim is no
/// small error.
pub fn rank(lines: &[Line]) -> (Vec<Standing>, Vec<Contest>) {
    let mut standings: Vec<Standing> =
        lines.iter().map(|line| Standing::new(line, reach(1))).collect();
    let warned = lines.iter().filter(|line| line.is_doubted());
    let warned: HashSet<usize> = warned.map(|line| line.cell.index).collect();
    let (mut contests, mut places): (Vec<Contest>, _) = (Vec::new(), HashMap::new());
    for (at, line) in lines.iter().enumerate().filter(|(_, line)| line.cell.outline.sense.is_none())
    {
        let place = *places.entry(line.question()).or_insert(contests.len());
        if place == contests.len() {
            contests.push(Contest { ranked: Vec::new(), barred: Vec::new(), dispute: None });
        }
        if warned.contains(&line.cell.index) {
            contests[place].barred.push(at);
        } else if standings[at].efficiency.is_normal() {
            contests[place].ranked.push(at);
        }
    }
    for Contest { ranked, barred, dispute } in &mut contests {
        *dispute = dispute::find(lines, ranked);
        if dispute.is_some() || ranked.len() + barred.len() < 2 {
            ranked.clear();
        }
        ranked.sort_by(|&a, &b| standings[b].efficiency.total_cmp(&standings[a].efficiency));
        let mut rivals: Vec<Standing> =
            ranked.iter().map(|&at| Standing::new(&lines[at], reach(ranked.len()))).collect();
        place(&mut rivals);
        ranked.iter().zip(rivals).for_each(|(&at, standing)| standings[at] = standing);
    }
    (standings, contests)
}

/// The standard errors that intervals must reach for those of so many equal rivals to overlap in 95%
/// of runs, and never fewer than those of a 95% interval.
pub fn reach(rivals: usize) -> f64 {
    let pairs = (rivals * rivals.saturating_sub(1) / 2).max(1) as f64;
    (-normal_quantile(0.025 / pairs) / std::f64::consts::SQRT_2).max(1.96)
}

/// Ranks `rivals`, which are in falling order. Each shares the rank of the best whose interval it reaches.
pub fn place(rivals: &mut [Standing]) {
    let ends = |end: fn(&Standing) -> f64| {
        let mut ends: Vec<f64> = rivals.iter().map(end).collect();
        ends.sort_by(f64::total_cmp);
        ends
    };
    let (lows, highs, count) =
        (ends(|standing| standing.low), ends(|standing| standing.high), rivals.len());
    // The foot of each leader's interval, and its rank. The feet fall, since each leader lies below the last.
    let mut leaders: Vec<(f64, u64)> = Vec::new();
    for (place, standing) in (1..).zip(rivals) {
        let reached = leaders.partition_point(|&(low, _)| low > standing.high);
        if reached == leaders.len() {
            leaders.push((standing.low, place));
        }
        let shared = leaders[reached].1;
        let best = 1 + count - lows.partition_point(|&low| low <= standing.high);
        let worst = count - highs.partition_point(|&high| high < standing.low);
        standing.rank = Some(Rank { shared, best: shared.min(best as u64), worst: worst as u64 });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlapping_intervals_share_a_rank() {
        let intervals = [(90.0, 110.0), (80.0, 95.0), (50.0, 60.0), (20.0, 100.0), (1.0, 2.0)];
        let mut rivals = intervals.map(|(low, high)| Standing {
            efficiency: f64::sqrt(low * high),
            low,
            high,
            rank: None,
        });
        place(&mut rivals);
        let ranks = rivals.map(|standing| {
            standing.rank.map(|rank| (rank.shared, rank.best, rank.worst)).unwrap()
        });
        assert_eq!(ranks, [(1, 1, 3), (1, 1, 3), (3, 3, 4), (1, 1, 4), (5, 5, 5)]);
    }
}
