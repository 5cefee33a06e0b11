//! The temperature at each step of annealing.

use std::sync::Arc;

use crate::config::{Entry, Key, Table, Takes};
use crate::diagnostic::{Checked, closest};
use crate::formula::Formula;
use crate::model::{Sequence, Target};
use crate::simd::Level;

/// Each named schedule's inverse temperature at step `k` of `n`, from `first` and `last`.
const SCHEDULES: [(&str, &str); 3] = [
    ("geometric", "(first/last)^((k - 1)/max(n - 1, 1))/first"),
    ("logarithmic", "ln(1 + k)/first"),
    ("constant", "1/first"),
];

const NAMES: [&str; 3] = [SCHEDULES[0].0, SCHEDULES[1].0, SCHEDULES[2].0];

const SCHEDULE: Key = Key::new(
    "schedule",
    Takes::Either(&[Takes::Choice(&NAMES), Takes::Formula]),
    "For `anneal`: a name, or the inverse temperature at step `k`.",
);
const TEMPERATURE: Key =
    Key::new("temperature", Takes::Formula, "For `anneal`: one temperature, or [first, last].");
pub const KEYS: [Key; 2] = [SCHEDULE, TEMPERATURE];

pub struct Cooling {
    /// The inverse temperature at each step.
    pub schedule: Arc<Sequence>,
    pub settings: toml::Table,
}

impl Cooling {
    /// Reads `schedule` and `temperature`. `natural` gives the default first and last temperatures.
    pub fn read(
        method: &Table,
        target: &Target,
        natural: impl FnOnce() -> [f64; 2],
    ) -> Checked<Self> {
        let (given, temperature) = (SCHEDULE.entry(method), TEMPERATURE.entry(method));
        let name = given.map_or(Some(NAMES[0]), |entry| entry.text().ok());
        let (mut settings, mut constants) = (toml::Table::new(), Vec::new());
        let formula = match (SCHEDULES.iter().find(|known| Some(known.0) == name), given) {
            (Some(&(name, text)), _) => {
                let pair = name == NAMES[0];
                let ends = match temperature {
                    Some(entry) => temperatures(entry, target, pair)?,
                    None if name == "constant" => {
                        vec![natural().iter().map(|end| end.sqrt()).product()]
                    }
                    None => natural()[..1 + usize::from(pair)].to_vec(),
                };
                constants.extend(["first", "last"].into_iter().zip(ends.iter().copied()));
                settings.extend([SCHEDULE.setting(name), TEMPERATURE.setting(ends)]);
                Formula::parse(text, &method.place)?
            }
            (None, given) => {
                let entry = given.expect("the default schedule has a name");
                if let Some(temperature) = temperature {
                    return Err(temperature.key_place.error(
                        "a formula for `schedule` sets the temperature itself",
                        "remove it",
                    ));
                }
                let formula = entry.formula()?;
                if let Some(slip) = name.filter(|name| closest(name, &NAMES).is_some()) {
                    return Err(entry.place.unknown("schedule", slip, &NAMES));
                }
                formula
            }
        };

        let schedule = Sequence::new(target, &formula, "the schedule", &constants)?;
        let first = schedule.values(Level::best(), &mut schedule.tile(2), 0)[0];
        if first.is_nan() || first < 0.0 {
            return Err(formula.place().error(
                "the inverse temperature at k = 1 is negative or NaN",
                "give a formula in `k` that is 0 or more",
            ));
        }
        Ok(Self { schedule: Arc::new(schedule), settings })
    }
}

fn temperatures(entry: &Entry, target: &Target, pair: bool) -> Checked<Vec<f64>> {
    let ends = target.constants(entry)?;
    if ends.len() == 1 + usize::from(pair) && ends.iter().all(|&end| end > 0.0 && end.is_finite()) {
        return Ok(ends);
    }
    let fix = if pair { "give `[first, last]`, both above 0" } else { "give one number above 0" };
    Err(entry.place.error("`temperature` does not fit the schedule", fix))
}
