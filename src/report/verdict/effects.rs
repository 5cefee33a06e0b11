//! The effect of each value of one key on a score, from groups of cells that are otherwise alike: an additive
//! two-way fit, which allows for groups that lack some values.

use crate::report::ranking::reach;

/// Rounds of fitting the groups and the values in turn.
const ROUNDS: usize = 30;

/// Residuals with this many times the variance of the noise show that the other keys matter.
const INTERACTION: f64 = 4.0;

/// The score of one value in one group.
#[derive(Clone, Copy)]
pub struct Score {
    pub value: usize,
    pub score: f64,
    pub variance: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Effect {
    pub value: usize,
    pub effect: f64,
    /// Half the length of an interval. Values whose intervals overlap are tied.
    pub reach: f64,
}

pub struct Effects {
    /// Runs of tied values, from the best down.
    pub tiers: Vec<Vec<Effect>>,
    /// Whether the effects differ from group to group.
    pub interact: bool,
}

impl Effects {
    /// Fits `groups` of two or more scores, each of one of so many `values`. So many `repeats` of a group may
    /// be no better than one, and no error falls below the `floor`.
    pub fn fit(groups: &[Vec<Score>], values: usize, repeats: f64, floor: f64) -> Self {
        let (mut counts, mut noise, mut effects) =
            (vec![0.0; values], vec![0.0; values], vec![0.0; values]);
        for score in groups.iter().flatten() {
            counts[score.value] += 1.0;
            noise[score.value] += score.variance;
        }
        let mut squares = 0.0;
        for _ in 0..ROUNDS {
            let mut shifts = vec![0.0; values];
            squares = 0.0;
            for group in groups {
                let rest = |score: &Score| score.score - effects[score.value];
                let level = group.iter().map(rest).sum::<f64>() / group.len() as f64;
                for score in group {
                    shifts[score.value] += (rest(score) - level) / counts[score.value];
                    squares += (rest(score) - level).powi(2);
                }
            }
            effects.iter_mut().zip(shifts).for_each(|(effect, shift)| *effect += shift);
        }
        let seen: Vec<usize> = (0..values).filter(|&value| counts[value] > 0.0).collect();
        let total: f64 = counts.iter().sum();
        let freedom = total + 1.0 - (groups.len() + seen.len()) as f64;
        let residual = if freedom > 0.0 { squares / freedom } else { 0.0 };
        let effect = |&value: &usize| {
            let variance =
                (noise[value] / counts[value]).max(residual) / (counts[value] / repeats).max(1.0);
            Effect {
                value,
                effect: effects[value],
                reach: reach(seen.len()) * libm::hypot(variance.sqrt(), floor),
            }
        };
        let mut sorted: Vec<Effect> = seen.iter().map(effect).collect();
        sorted.sort_by(|a, b| b.effect.total_cmp(&a.effect));
        let mut tiers: Vec<Vec<Effect>> = Vec::new();
        for next in sorted {
            match tiers
                .last_mut()
                .filter(|tier| tier[0].effect - next.effect <= tier[0].reach + next.reach)
            {
                Some(tier) => tier.push(next),
                None => tiers.push(vec![next]),
            }
        }
        Self {
            tiers,
            interact: residual > INTERACTION * (noise.iter().sum::<f64>() / total + floor * floor),
        }
    }

    /// The most by which its values may differ, if all are tied.
    pub fn bound(&self) -> Option<f64> {
        let [tier] = &self.tiers[..] else { return None };
        let (best, worst) = (tier[0], tier[tier.len() - 1]);
        Some(best.effect - worst.effect + libm::hypot(best.reach, worst.reach))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fit(groups: &[&[(usize, f64)]]) -> Effects {
        let score = |&(value, score)| Score { value, score, variance: 0.01 };
        Effects::fit(
            &groups.iter().map(|group| group.iter().map(score).collect()).collect::<Vec<_>>(),
            3,
            1.0,
            0.0,
        )
    }

    fn order(effects: &Effects) -> Vec<Vec<usize>> {
        effects.tiers.iter().map(|tier| tier.iter().map(|effect| effect.value).collect()).collect()
    }

    #[test]
    fn a_value_gains_nothing_by_missing_from_the_hard_groups() {
        let effects = fit(&[
            &[(0, 11.0), (1, 10.0), (2, 10.05)],
            &[(0, 1.0), (1, 0.0)],
            &[(0, -4.0), (1, -5.0)],
        ]);
        assert_eq!(order(&effects), [vec![0], vec![2, 1]]);
        assert!(
            (effects.tiers[0][0].effect - effects.tiers[1][1].effect - 1.0).abs() < 1e-6
                && !effects.interact
        );
    }

    #[test]
    fn a_lead_that_changes_sides_is_no_win() {
        let effects = fit(&[&[(0, 3.0), (1, 0.0)], &[(0, 0.0), (1, 2.0)]]);
        assert!(effects.interact && effects.tiers.len() == 1);
    }
}
