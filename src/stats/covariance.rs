//! The covariance across chains between one draw and the others, and the mixing time read from it.

use super::ensemble::{average, variance};

/// One covariance across chains.
#[derive(Clone, Copy, Debug)]
pub struct Covariance {
    pub value: f64,
    pub std_error: f64,
}

/// The covariance of each draw with draw number `reference`, given the first draws of each chain.
pub fn covariances(chains: &[&[f64]], reference: usize) -> Vec<Covariance> {
    let count = chains.len() as f64;
    let centred = |draw: usize| {
        let mean = average(chains.iter().map(|chain| chain[draw]));
        chains.iter().map(move |chain| chain[draw] - mean)
    };
    let covariance = |draw: usize| {
        let products: Vec<f64> =
            centred(draw).zip(centred(reference)).map(|(a, b)| a * b).collect();
        Covariance {
            value: products.iter().sum::<f64>() / (count - 1.0),
            std_error: (variance(&products) / count).sqrt(),
        }
    };
    (0..chains[0].len()).map(covariance).collect()
}

/// How many draws after `reference` the covariance is first within two standard errors of zero.
pub fn empirical_mixing(covariances: &[Covariance], reference: usize) -> Option<usize> {
    covariances[reference..].iter().position(|found| found.value.abs() <= 2.0 * found.std_error)
}
