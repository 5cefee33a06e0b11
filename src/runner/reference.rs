//! A run that outside draws are judged against. It tries one method after another, until one gives no warning.

use std::io;
use std::sync::Arc;

use super::collect::draws::DRAWS;
use super::{Agenda, Cell, Compiled, Observer, Outcome, Plan, Resources, require_memory};
use crate::config::Assignment;
use crate::diagnostic::{Checked, Diagnostic};
use crate::input::Columns;
use crate::stats::{Dependence, Pooled, Segments, Warning, diagnose};
use crate::store::{Machine, Shard};

/// The methods that are tried before the config's own, where they can serve.
const METHODS: [&str; 7] = [
    "{ kind = 'hmc' }",
    "{ kind = 'cycle', moves = [{ kind = 'hmc' }, { kind = 'metropolis', update = 'sweep' }] }",
    "{ kind = 'gibbs' }",
    "{ kind = 'metropolis', update = 'sweep' }",
    "{ kind = 'tempering', moves = [{ kind = 'hmc' }] }",
    "{ kind = 'tempering' }",
    "{ kind = 'simulate' }",
];

const CHAINS: u64 = 64;

/// The draws that each chain keeps, unless all would pass so many numbers, and the fewest.
const DRAWS_EACH: u64 = 2500;
const NUMBERS: u64 = 4_000_000;
const FEWEST_DRAWS: u64 = 200;

/// A second run is thinned until its draws are nearly independent, within these limits on that and on its operations.
const MAX_THIN: f64 = 50.0;
const OPERATIONS: f64 = 2e9;

/// No user's draws are likely to share it.
const SEED: u64 = 0x5C0_4E5;

/// The most coordinates whose convergence is checked.
const CHECKED: usize = 32;

pub struct Reference {
    pub compiled: Arc<Compiled>,
    pub draws: Columns,
    /// One for each quantity.
    pub rows: Vec<Pooled>,
    /// What speaks against its draws, if no method has passed.
    pub doubt: Option<Warning>,
}

/// One of the [`METHODS`] or else the config's own, and a cell of its plan.
type Candidate = (Option<&'static str>, usize);

/// A config with the command line's settings.
pub struct Posed<'a> {
    pub name: &'a str,
    pub bytes: &'a [u8],
    pub settings: &'a [Assignment],
}

impl Posed<'_> {
    /// Its plan with one `method`, or else with its own, for a run that keeps so many `draws`.
    fn plan(&self, method: Option<&str>, draws: u64, thin: u64) -> Checked<Plan> {
        let run = [
            format!("chains={CHAINS}"),
            format!("draws={draws}"),
            format!("thin={thin}"),
            format!("seed={SEED}"),
            "rng=xoshiro256++".into(),
        ];
        let texts = ["run={}".into(), "output={ draws = true }".into()]
            .into_iter()
            .chain(run.map(|own| format!("run.{own}")));
        let settings = texts
            .chain(method.map(|method| format!("method=[{method}]")))
            .map(|text| Assignment::parse(&text));
        Plan::new(
            self.name,
            self.bytes,
            &[self.settings, &settings.collect::<Checked<Vec<_>>>()?].concat(),
        )
    }

    /// The methods that draw from its distribution, and the problem as the first of them has it.
    pub fn candidates(&self) -> Checked<(Vec<Candidate>, Arc<Compiled>)> {
        Plan::check_problem(self.name, self.bytes, self.settings)?;
        let plans = METHODS
            .map(Some)
            .into_iter()
            .chain([None])
            .map(|method| (method, self.plan(method, 1, 1)));
        let (mut found, mut refusal) = (Vec::new(), None);
        for (method, plan) in plans {
            let plan = match plan {
                Ok(plan) => plan,
                Err(error) => {
                    // The most general method has the most telling refusal.
                    refusal = refusal.or((method == Some(METHODS[3])).then_some(error));
                    continue;
                }
            };
            if plan
                .cells
                .iter()
                .any(|cell| cell.outline.keys.problem != plan.cells[0].outline.keys.problem)
            {
                let message = format!(
                    "`{}` poses several problems, by sweeping `{}`",
                    self.name,
                    plan.swept.join("`, `")
                );
                return Err(Diagnostic::new(
                    message,
                    "choose one with `--set`, or give `score` a config of that one alone",
                ));
            }
            let firsts =
                plan.cells.chunk_by(|a, b| a.method_index == b.method_index).map(|cells| &cells[0]);
            found.extend(firsts.map(|cell| (method, cell.index, cell.compiled())));
        }
        // With no density, the config's own draws say what the distribution is.
        let has_law = found.iter().any(|(.., compiled)| compiled.profile.law.is_some());
        found.retain(|(.., compiled)| {
            let profile = &compiled.profile;
            !profile.reweighted
                && profile.dependence != Dependence::Latest
                && profile.law.is_some() == has_law
        });
        let Some((.., compiled)) = found.first().cloned() else {
            let fix = "give [model] a `log_density`, and no objective";
            return Err(refusal.unwrap_or(Diagnostic::new(
                "no method draws from this config's distribution",
                fix,
            )));
        };
        Ok((found.into_iter().map(|(method, cell, _)| (method, cell)).collect(), compiled))
    }

    /// The reference from the first of the `candidates` that passes, or else from the first.
    pub fn reference(
        &self,
        candidates: &[Candidate],
        compiled: &Compiled,
        resources: Resources,
    ) -> Checked<Reference> {
        let draws = (NUMBERS / CHAINS / compiled.model.shown().dimension() as u64)
            .clamp(FEWEST_DRAWS, DRAWS_EACH);
        let most = (OPERATIONS / (CHAINS * draws) as f64 / compiled.model.operations() as f64)
            .clamp(1.0, MAX_THIN);
        let mut first = None;
        for &(method, cell) in candidates {
            let run = |thin: u64| {
                Reference::run(&self.plan(method, draws, thin)?.part(&[cell]), resources)
            };
            let (mut reference, slowness) = run(1)?;
            // Chains that keep to separate modes gain nothing from more steps.
            if (2.0..draws as f64 / 5.0).contains(&slowness) && most >= 2.0 {
                reference = run(slowness.min(most) as u64)?.0;
            }
            if reference.doubt.is_none() {
                return Ok(reference);
            }
            first.get_or_insert(reference);
        }
        Ok(first.expect("there is a candidate"))
    }
}

impl Reference {
    /// Runs a `plan` of one cell. Also gives the draws that are worth one.
    fn run(plan: &Plan, resources: Resources) -> Checked<(Self, f64)> {
        require_memory(&plan.cells)?;
        let (mut listener, cell) = (Listener(None), &plan.cells[0]);
        let failed = |error: io::Error| {
            Diagnostic::new(
                format!("the reference run failed: {error}"),
                "try `ergodic run` on the config",
            )
        };
        super::run(&Agenda::new(plan, None, Some(Shard::WHOLE)), None, resources, &mut listener)
            .map_err(failed)?;
        let outcome = listener.0.expect("the cell has finished");
        let (chains, dimension) =
            (outcome.blocks.per_chain(&DRAWS).map_err(failed)?, cell.outline.dimension);
        let column = |at: usize| {
            chains.iter().map(move |chain| chain.iter().skip(at).step_by(dimension).copied())
        };
        let lengths: Vec<usize> = chains.iter().map(|chain| chain.len() / dimension).collect();
        let columns: Vec<Vec<f64>> =
            (0..dimension).map(|at| column(at).flatten().collect()).collect();

        let checked = || (0..dimension).step_by(dimension.div_ceil(CHECKED));
        let by_chain: Vec<Vec<Vec<f64>>> =
            checked().map(|at| column(at).map(Iterator::collect).collect()).collect();
        let diagnoses = diagnose(&by_chain.iter().map(Vec::as_slice).collect::<Vec<_>>());
        let rows: Vec<Pooled> = outcome.rows.into_iter().map(|row| row.pooled).collect();
        // The others speak of one quantity alone.
        let spoils = |warning: &&Warning| {
            ![
                Warning::HeavyTail,
                Warning::NoVariation,
                Warning::LowEss,
                Warning::UnequalChains,
                Warning::Nonlinear,
            ]
            .contains(warning)
        };
        let of_draws = diagnoses.iter().flat_map(|own| own.warnings.get(&Warning::NotConverged));
        let doubt = of_draws.chain(rows.iter().flat_map(|row| &row.warnings)).find(spoils).copied();
        let slices: Vec<&[f64]> = checked().map(|at| &columns[at][..]).collect();
        let slowness =
            columns[0].len() as f64 / Segments::new(&lengths, None, &[]).least_ess(&slices);
        Ok((
            Self {
                compiled: cell.compiled(),
                draws: Columns { columns, lengths, weights: None },
                rows,
                doubt,
            },
            slowness,
        ))
    }
}

struct Listener(Option<Outcome>);

impl Observer for Listener {
    fn progress(&mut self, _: u64) -> bool {
        true
    }

    fn finished(&mut self, _: &Cell, outcome: Outcome) -> io::Result<()> {
        self.0 = Some(outcome);
        Ok(())
    }

    fn ended(&mut self, _: &[Machine]) -> io::Result<()> {
        Ok(())
    }
}
