//! The density that means are taken under, or the objective that annealing climbs.

use super::declaration::Variables;
use super::{FiniteChain, Scope};
use crate::config::{Density, Problem};
use crate::diagnostic::{Checked, Place};
use crate::formula::{Fold, Graph, Node, Op};

/// The density, which is zero wherever the constraint fails.
#[derive(Clone, Debug)]
pub struct Distribution {
    pub form: Density,
    pub(super) node: Node,
    /// The same with no regard to the constraint.
    pub(super) uncut: Node,
    /// The part of the log density that is never heated.
    pub(super) log_prior: Option<Node>,
    /// Whether the config gives a density, rather than leaving it uniform.
    pub given: bool,
    /// Whether it is the same everywhere.
    pub uniform: bool,
    /// Its integral over the domain, if that is known.
    pub normalizer: Option<f64>,
    pub(super) constraint: Option<(Node, Place)>,
    /// With a goal, the log density is the objective times its sense.
    pub goal: Option<Goal>,
    /// Where it was written, or else the first variable.
    pub place: Place,
}

/// What annealing is after.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    /// 1 to maximise, −1 to minimise.
    pub sense: f64,
    /// The best value there is, or NaN.
    pub optimum: f64,
}

impl Goal {
    /// Values this close to the optimum have reached it.
    pub fn tolerance(self) -> f64 {
        1e-9 * if self.optimum == 0.0 { 1.0 } else { self.optimum.abs() }
    }
}

impl Distribution {
    /// The node that says whether the constraint holds, as it always does if there is none.
    pub(super) fn allowed(&self, graph: &mut Graph) -> Node {
        self.constraint.as_ref().map_or_else(|| graph.constant(1.0), |(holds, _)| *holds)
    }

    /// The logarithm of a `density` in this form.
    pub(super) fn logarithm(&self, graph: &mut Graph, density: Node) -> Node {
        match self.form {
            Density::Linear => graph.stable(Op::Ln, &[density]),
            Density::Log => density,
        }
    }

    pub(super) fn new(
        problem: &Problem,
        scope: &mut Scope,
        variables: &Variables,
        chain: Option<&FiniteChain>,
    ) -> Checked<Self> {
        let domain = &variables.domain;
        if let Some(normalizer) = problem.normalizer.as_ref().filter(|_| {
            problem.density.is_none()
                && problem.constraint.is_none()
                && !variables.are_transformed()
        }) {
            let fix = "add the `density` whose integral this is, or remove it";
            return Err(normalizer.place().error("`normalizer` is given without a density", fix));
        }
        let (mut place, mut goal) = (&domain.coordinates[0].place, None);
        let (form, mut node) = match (&problem.density, &problem.objective, chain) {
            (Some((form, formula)), ..) => {
                let fix = "combine its elements with `prod(…)`, or `sum(…)` in a `log_density`";
                place = formula.place();
                (*form, scope.scalar(formula, "the density", fix)?)
            }
            (_, Some(objective), _) => {
                let optimum = objective
                    .optimum
                    .as_ref()
                    .map(|optimum| scope.finite(optimum, "`optimum`"))
                    .transpose()?;
                goal = Some(Goal { sense: objective.sense, optimum: optimum.unwrap_or(f64::NAN) });
                place = objective.formula.place();
                let node = scope.scalar(
                    &objective.formula,
                    "the objective",
                    "add its elements up with `sum(…)`",
                )?;
                (Density::Log, scope.graph.with_constant(Op::Multiply, node, objective.sense))
            }
            (.., Some(chain)) => {
                let state = scope.graph.input(0);
                (Density::Linear, scope.graph.lookup(&chain.exact.stationary, state))
            }
            _ => (Density::Linear, scope.graph.constant(1.0)),
        };
        let mut log_prior = (problem.log_prior.as_ref())
            .map(|prior| scope.scalar(prior, "the prior", "add its elements up with `sum(…)`"))
            .transpose()?;
        if let Some(log_prior) = log_prior {
            // The likelihood need not be defined where the prior is zero.
            let graph = &mut scope.graph;
            let possible = graph.with_constant(Op::Greater, log_prior, f64::NEG_INFINITY);
            let sum = graph.apply(Op::Add, &[log_prior, node]);
            node = graph.guard(possible, sum, f64::NEG_INFINITY);
        }
        let log_jacobian = variables.log_jacobian(&mut scope.graph, |_| true);
        if scope.graph.as_constant(log_jacobian) != Some(0.0) {
            // It is zero where the bounds of a variable cross. An objective has no other use for it.
            let graph = &mut scope.graph;
            let (possible, factor) = (
                graph.with_constant(Op::Greater, log_jacobian, f64::NEG_INFINITY),
                graph.apply(Op::Exp, &[log_jacobian]),
            );
            let (scaled, nothing) = match form {
                Density::Linear => (graph.apply(Op::Multiply, &[node, factor]), 0.0),
                Density::Log => (
                    if goal.is_some() { node } else { graph.apply(Op::Add, &[node, log_jacobian]) },
                    f64::NEG_INFINITY,
                ),
            };
            node = graph.guard(possible, scaled, nothing);
            log_prior = log_prior.map(|log_prior| graph.apply(Op::Add, &[log_prior, log_jacobian]));
        }
        let (uncut, mut constraint) = (node, None);
        if let Some(formula) = &problem.constraint {
            // Each element of a vector must hold.
            let holds = scope.array(formula)?.reduce(&mut scope.graph, Fold::All);
            node = scope.graph.guard(
                holds,
                node,
                if form == Density::Log { f64::NEG_INFINITY } else { 0.0 },
            );
            constraint = Some((holds, formula.place().clone()));
        }
        let height = scope.graph.as_constant(node).map(|value| match form {
            Density::Linear => value,
            Density::Log => libm::exp(value),
        });
        let normalizer = match &problem.normalizer {
            Some(formula) => Some(scope.positive(formula, "`normalizer`")?),
            None => height.map(|height| height * domain.volume()).filter(|z| z.is_normal()),
        };
        let (given, uniform) = (problem.density.is_some(), height.is_some());
        Ok(Self {
            form,
            node,
            uncut,
            log_prior,
            given,
            uniform,
            normalizer,
            constraint,
            goal,
            place: place.clone(),
        })
    }
}
