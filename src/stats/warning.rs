//! Reasons to doubt a row, each with its cause and its remedy.

use std::collections::BTreeSet;

/// A reason to doubt an estimate or its error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Warning {
    /// The chains disagree with each other, or with their own beginnings.
    NotConverged,
    /// A chain never moved.
    Stuck,
    /// The draws are worth fewer than 400 independent ones.
    LowEss,
    /// A few extreme draws carry the variance.
    HeavyTail,
    /// Every draw gave the same value.
    NoVariation,
    /// The estimate is too far from the exact value.
    OffExact,
    /// A quantity or a density was NaN or infinite.
    NonFinite,
    /// A normalizer, or the density of a draw, is wrong.
    NotNormalized,
    /// The density passed the bound of rejection sampling.
    Envelope,
    /// Chains met the same random numbers.
    StreamOverlap,
    /// A trajectory diverged.
    Divergent,
    /// Stored chains differ in length.
    UnequalChains,
    /// The run reached its cap of steps with an error above its tolerance.
    OverTolerance,
    /// The density rounds to zero at the edge of a region where it is still high.
    RoundedToZero,
    /// Most annealed chains found a better state near the end of the run.
    StillImproving,
    /// No annealed chain reached the `optimum`.
    NotReached,
    /// The formula of a derived estimate bends within the errors of the estimates that it reads.
    Nonlinear,
    /// The density is positive where the first draws of `smc` never fall.
    Uncovered,
}

impl Warning {
    /// Those of the `findings` that hold.
    pub(crate) fn found(
        findings: impl IntoIterator<Item = (Self, bool)>,
    ) -> impl Iterator<Item = Self> {
        findings.into_iter().filter_map(|(warning, holds)| holds.then_some(warning))
    }

    /// The `warnings` column.
    pub(crate) fn codes(warnings: &BTreeSet<Self>) -> String {
        warnings.iter().map(|warning| warning.code()).collect::<Vec<_>>().join(";")
    }

    /// Its name in the `warnings` column.
    pub fn code(self) -> &'static str {
        self.text()[0]
    }

    /// What was seen.
    pub fn cause(self) -> &'static str {
        self.text()[1]
    }

    /// What to do about it.
    pub fn remedy(self) -> &'static str {
        self.text()[2]
    }

    /// Its cause and remedy for draws that any sampler may have made.
    pub(crate) fn for_stored_draws(self) -> [&'static str; 2] {
        match self {
            Self::NotConverged => {
                [self.cause(), "run longer chains, and drop more of their beginnings"]
            }
            Self::Stuck => [self.cause(), "check that chain's start and the size of its steps"],
            Self::LowEss => [self.cause(), "run longer chains, or more of them"],
            Self::HeavyTail => {
                [self.cause(), "report quantiles, since the mean is not to be trusted"]
            }
            Self::NoVariation => {
                ["every draw is the same", "if it is no constant, check the sampler"]
            }
            Self::NonFinite => {
                ["a value is missing, NaN or infinite", "repair or remove those rows"]
            }
            _ => [self.cause(), self.remedy()],
        }
    }

    fn text(self) -> [&'static str; 3] {
        match self {
            Self::NotConverged => [
                "not-converged",
                "the chains disagree with each other or with their own beginnings",
                "raise `steps` and `burn_in`, or cross between modes with `tempering`",
            ],
            Self::Stuck => [
                "stuck",
                "at least one chain never moved",
                "give a better `start`, or choose another `proposal`",
            ],
            Self::LowEss => [
                "low-ess",
                "the draws are worth fewer than 400 independent ones, so the error is itself unsure",
                "raise `steps` or `chains`",
            ],
            Self::HeavyTail => [
                "heavy-tail",
                "a few extreme draws carry the variance, so the error is unsure and usually too small",
                "sample from a density that is large wherever the quantity is; if it is bounded, raise `steps`",
            ],
            Self::NoVariation => [
                "no-variation",
                "every draw, or every evenly spread chain, gave the same value, so the error of 0 may hide a rare event",
                "raise `steps`, or sample from a density that favours the event",
            ],
            Self::OffExact => [
                "off-exact",
                "the estimate is further from `exact` than chance allows",
                "check `exact`, `normalizer` and the formula; a grid has its own exact value",
            ],
            Self::NonFinite => [
                "non-finite",
                "the quantity was NaN or infinite, or the density was NaN, infinite or negative",
                "narrow the `range` to where the formulas are defined, or guard them with `if(…)`",
            ],
            Self::NotNormalized => [
                "not-normalized",
                "`normalizer` is not the density's integral, or a draw's `density` is not that of its `quantile`",
                "correct it; `kind = \"plain\"` with the density as its `integral` measures a normalizer",
            ],
            Self::Envelope => [
                "envelope",
                "the density rose above `bound` times the density of `draw`, so the draws are biased",
                "raise `bound`, or use a `draw` with heavier tails",
            ],
            Self::StreamOverlap => [
                "stream-overlap",
                "the run needs more random numbers than the generator can keep apart",
                "set `rng = \"xoshiro256++\"`, or lower `steps` or `chains`",
            ],
            Self::Divergent => [
                "divergent",
                "some trajectories diverged, so the chains may miss the part of the density that is most curved",
                "write a hierarchy in its non-centred form, or use smaller steps, as with `acceptance = 0.95`",
            ],
            Self::UnequalChains => [
                "unequal-chains",
                "the chains differ in length, so each was cut to the length of the shortest",
                "let every chain finish, or leave the short ones out",
            ],
            Self::RoundedToZero => [
                "rounded-to-zero",
                "the density drops to zero by rounding alone where it is still high, which walls the chains off from what lies beyond",
                "give a `log_density` that stays in logarithms, with `log1p_exp`, `logsumexp`, `normal_lcdf` or a `_logit` distribution",
            ],
            Self::StillImproving => [
                "still-improving",
                "most chains were still finding better states when the run ended",
                "raise `steps`, or lower the last `temperature`",
            ],
            Self::NotReached => [
                "not-reached",
                "no chain reached the `optimum`",
                "raise `steps` or `chains`, or check that `optimum` has ten right digits",
            ],
            Self::Nonlinear => [
                "nonlinear",
                "the derived formula bends within the errors of its inputs, as a ratio does near a denominator of 0, so its error is unsure",
                "raise `steps` or `chains`, or report the inputs themselves",
            ],
            Self::Uncovered => [
                "uncovered",
                "the density is positive where `draw` never falls, so the estimates miss that part",
                "use a `draw` that covers the whole domain, or narrow the `range`",
            ],
            Self::OverTolerance => [
                "over-tolerance",
                "the run reached its cap of `steps` before `std_error` fell below `tolerance`",
                "raise `steps` or `chains`, or choose a more efficient method",
            ],
        }
    }
}
