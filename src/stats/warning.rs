//! Reasons to doubt a row, each with its cause and its remedy.

/// A reason to doubt an estimate or its error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Warning {
    NotConverged,
    Stuck,
    LowEss,
    NoVariation,
    OffExact,
    NonFinite,
    Envelope,
    StreamOverlap,
}

impl Warning {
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

    fn text(self) -> [&'static str; 3] {
        match self {
            Self::NotConverged => [
                "not-converged",
                "the chains disagree with each other or with their own beginnings",
                "raise `steps` and `burn_in`, or use a `scale` large enough to cross between modes",
            ],
            Self::Stuck => [
                "stuck",
                "at least one chain never moved",
                "change `scale` or leave it out to have it tuned, or give a better `start`",
            ],
            Self::LowEss => [
                "low-ess",
                "the draws are worth fewer than 400 independent ones, so the error is itself unsure",
                "raise `steps` or `chains`",
            ],
            Self::NoVariation => [
                "no-variation",
                "every draw gave the same value, so the error of 0 may hide a rare event",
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
        }
    }
}
