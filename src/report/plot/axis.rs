//! An axis fitted to its values: its span, and ticks whose labels are short enough never to collide.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use super::chart::Scale;
use crate::report::figures::{clipped, shortened};

/// Values beyond this are left out, so that their differences are finite.
const LARGEST: f64 = 1e300;

/// The columns for the name of a row.
const ROW_NAME: usize = 33;

#[derive(Clone)]
pub struct Axis {
    pub label: String,
    log: bool,
    /// Its ends, as logarithms if it is one of those.
    ends: [f64; 2],
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    pub fn new(scale: &Scale, values: &[f64]) -> Self {
        let span = |keep: fn(f64) -> bool| {
            let kept = values.iter().copied().filter(|&value| value.abs() < LARGEST && keep(value));
            kept.map(|value| [value; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
        };
        match (scale, span(|value| value >= f64::MIN_POSITIVE)) {
            (Scale::Rows(label, names), _) => Self {
                label: label.clone(),
                log: false,
                ends: [names.len() as f64 - 0.5, -0.5],
                ticks: (0..)
                    .map(f64::from)
                    .zip(names.iter().map(|name| clipped(name, ROW_NAME)))
                    .collect(),
            },
            (Scale::Log(label), Some([low, high])) if high / low > 8.0 => {
                Self::logarithmic(label, [libm::log10(low), libm::log10(high)])
            }
            (Scale::Linear(label) | Scale::Log(label), _) => {
                let whole = values.iter().all(|value| !value.is_finite() || value.fract() == 0.0);
                Self::linear(label, span(|_| true).unwrap_or([0.0, 1.0]), whole)
            }
        }
    }

    fn logarithmic(label: &str, ends: [f64; 2]) -> Self {
        let ends = padded(ends);
        let decades = ends[1] - ends[0];
        let digits: &[f64] = if decades < 2.3 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let powers = (ends[0].floor() as i32..=ends[1] as i32)
            .filter(|power| power % (decades / 6.0).ceil() as i32 == 0);
        let ticks = powers.flat_map(|power| {
            digits.iter().map(move |digit| (digit * 10f64.powi(power), power, digit))
        });
        let ticks = ticks
            .filter(|(value, ..)| (ends[0]..=ends[1]).contains(&libm::log10(*value)))
            .map(|(value, power, digit)| {
                let plain = ends[0] > -4.0 && ends[1] < 5.0;
                (
                    value,
                    if plain {
                        format!("{value:.*}", (-power).max(0) as usize)
                    } else {
                        format!("{digit}e{power}")
                    },
                )
            });
        Self { label: label.into(), log: true, ends, ticks: ticks.collect() }
    }

    fn linear(label: &str, [low, high]: [f64; 2], whole: bool) -> Self {
        let size = low.abs().max(high.abs());
        let ends = match high - low > (1e-13 * size).max(1e-300) {
            true => padded([low, high]),
            false if size > 1e-290 => [low - size / 10.0, high + size / 10.0],
            false => [-1.0, 1.0],
        };
        let rough = ((ends[1] - ends[0]) / 7.0).max(if whole { 1.0 } else { 0.0 });
        let power = libm::log10(rough).floor() as i32;
        let digit = [1.0, 2.0, 5.0].into_iter().find(|digit| digit * 10f64.powi(power) >= rough);
        let (power, step) = digit
            .map_or((power + 1, 10f64.powi(power + 1)), |digit| (power, digit * 10f64.powi(power)));
        let counts = (ends[0] / step).ceil() as i64..=(ends[1] / step).floor() as i64;
        // Ticks that would differ only in their last digits are measured from the first.
        let base = if size / step > 1e5 { *counts.start() } else { 0 };
        let text = |count: i64| match (count - base) as f64 * step {
            0.0 => "0".into(),
            value if (-5..5).contains(&power) => format!("{value:.*}", (-power).max(0) as usize),
            value => format!("{:e}", format!("{value:.6e}").parse().unwrap_or(value)),
        };
        let label = match base {
            0 => label.into(),
            _ => format!(
                "{} {} {}",
                clipped(label, 24),
                if base > 0 { '−' } else { '+' },
                shortened((base as f64 * step).abs())
            ),
        };
        Self {
            label,
            log: false,
            ends,
            ticks: counts.map(|count| (count as f64 * step, text(count))).collect(),
        }
    }

    /// Whether a point with this value can be drawn.
    pub fn shows(&self, value: f64) -> bool {
        value.abs() < LARGEST && (!self.log || value >= f64::MIN_POSITIVE)
    }
}

fn padded([low, high]: [f64; 2]) -> [f64; 2] {
    [low - (high - low) / 20.0, high + (high - low) / 20.0]
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    /// A value beyond an end is drawn at that end.
    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let position = if self.log { libm::log10(value.max(0.0)) } else { *value };
        let share = ((position - self.ends[0]) / (self.ends[1] - self.ends[0])).clamp(0.0, 1.0);
        from + (share * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks
            .iter()
            .map(|(value, _)| *value)
            .filter(|_| !hint.weight().allow_light_points())
            .collect()
    }

    fn range(&self) -> Range<f64> {
        let [start, end] = self.ends.map(|end| if self.log { libm::pow(10.0, end) } else { end });
        start..end
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks
            .iter()
            .find(|(tick, _)| tick == value)
            .map_or(String::new(), |(_, text)| text.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_span_gets_a_few_short_and_distinct_ticks() {
        let ends = [
            0.0, 1e-300, 3e-9, 0.3, 1.0, 1.298851, 1.298852, 7.0, 60.0, 123_456.0, 123_470.0, 1e12,
            1e299,
        ];
        for (low, high, sign) in
            ends.iter().flat_map(|a| ends.iter().flat_map(move |b| [(a, b, 1.0), (a, b, -1.0)]))
        {
            for scale in [Scale::Linear, Scale::Log] {
                let axis = Axis::new(&scale("x".into()), &[low * sign, high * sign, f64::NAN]);
                let texts: std::collections::BTreeSet<&str> =
                    axis.ticks.iter().map(|(_, text)| &**text).collect();
                assert!(
                    (1..=8).contains(&texts.len()) && texts.len() == axis.ticks.len(),
                    "{low} {high}: {texts:?}"
                );
                assert!(texts.iter().all(|text| text.len() <= 9), "{texts:?}");
            }
        }
    }
}
