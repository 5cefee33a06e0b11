//! Exact analysis of a Markov chain on finitely many states, from its transition matrix.

mod absorption;
mod classes;
mod mixing;
mod square;
mod stationary;
#[cfg(test)]
mod tests;

pub use classes::Class;
pub use mixing::Mixing;

/// The most states that are analysed. The work grows with their cube.
pub const MAX_STATES: usize = 2000;

/// A finite chain with its structure and its long-run behaviour worked out.
#[derive(Clone, Debug)]
pub struct Chain {
    /// The chance of each move, from a row's state to a column's.
    pub matrix: Vec<Vec<f64>>,
    pub start: Vec<f64>,
    /// The communicating classes, in the order of their first states.
    pub classes: Vec<Class>,
    /// The class of each state.
    pub class_of: Vec<usize>,
    /// The long-run share of each state, from `start`.
    pub stationary: Vec<f64>,
    /// The mean steps between visits to each state. It is NaN for a transient one.
    pub return_times: Vec<f64>,
    /// The mean steps from each state until a closed class is entered.
    pub absorption_times: Vec<f64>,
}

impl Chain {
    /// Analyses a square matrix whose rows are distributions, as `start` is.
    pub fn new(matrix: Vec<Vec<f64>>, start: Vec<f64>) -> Self {
        let (classes, class_of) = classes::find(&matrix);
        let transient = (0..matrix.len()).filter(|&state| !classes[class_of[state]].recurrent);
        let transient: Vec<usize> = transient.collect();
        let entry = stationary::first_entry(&matrix, &start, &transient);
        let absorption_times = absorption::times(&matrix, &transient);
        let (mut shares, mut return_times) =
            (vec![0.0; matrix.len()], vec![f64::NAN; matrix.len()]);
        let total: f64 = entry.iter().sum();
        for class in classes.iter().filter(|class| class.recurrent) {
            let reached = class.states.iter().map(|&state| entry[state]).sum::<f64>() / total;
            for (&state, share) in
                class.states.iter().zip(stationary::of_class(&matrix, &class.states))
            {
                (shares[state], return_times[state]) = (reached * share, 1.0 / share);
            }
        }
        Self {
            matrix,
            start,
            classes,
            class_of,
            stationary: shares,
            return_times,
            absorption_times,
        }
    }

    /// The mean steps from `start` until a closed class is entered, if any state is transient.
    pub fn absorption_time(&self) -> Option<f64> {
        let starts =
            self.start.iter().zip(&self.absorption_times).filter(|(chance, _)| **chance > 0.0);
        let has_transient = self.classes.iter().any(|class| !class.recurrent);
        has_transient.then(|| starts.map(|(chance, time)| chance * time).sum())
    }

    /// The classes that are never left.
    pub fn closed_classes(&self) -> impl Iterator<Item = &Class> {
        self.classes.iter().filter(|class| class.recurrent)
    }

    /// Whether every start leads to one and the same distribution.
    pub fn mixes(&self) -> bool {
        self.closed_classes().map(|class| class.period).eq([Some(1)])
    }

    /// Whether the flow between any two states of a closed class is the same in both directions.
    pub fn is_reversible(&self) -> bool {
        let flow = |from: usize, to: usize| self.matrix[from][to] / self.return_times[from];
        let balanced = |a, b| (flow(a, b) - flow(b, a)).abs() <= 1e-9 * flow(a, b) + 1e-290;
        self.closed_classes()
            .all(|class| class.states.iter().all(|&a| class.states.iter().all(|&b| balanced(a, b))))
    }
}
