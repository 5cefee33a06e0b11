//! The random walks with `mini-mcmc`.

use mini_mcmc::core::ChainRunner;
use mini_mcmc::distributions::{IsotropicGaussian, Target};
use mini_mcmc::metropolis_hastings::MetropolisHastings;
use peers::{BURN_IN, Job, KIDIQ_SCALE, Kidiq, Outcome, report, two_peaks};

#[derive(Clone)]
struct LogDensity<F>(F);

impl<F: Fn(&[f64]) -> f64> Target<f64, f64> for LogDensity<F> {
    fn unnorm_logp(&self, position: &[f64]) -> f64 {
        self.0(position)
    }
}

fn main() -> Outcome<()> {
    let job = Job::read()?;
    if job.problem == "bimodal" {
        return walk(&job, |x| two_peaks(x[0]).ln(), 10.0, vec![5.0], |x| x[0]);
    }
    let data = job.kidiq()?;
    walk(&job, |z| data.log_density(z), KIDIQ_SCALE, vec![0.0; 3], Kidiq::slope)
}

fn walk(
    job: &Job,
    log_density: impl Fn(&[f64]) -> f64 + Clone + Send,
    scale: f64,
    start: Vec<f64>,
    quantity: fn(&[f64]) -> f64,
) -> Outcome<()> {
    report(|| {
        let (dimension, proposal) = (start.len(), IsotropicGaussian::new(scale));
        // Its chains take consecutive seeds, so those of different runs must lie far apart.
        let mut sampler =
            MetropolisHastings::new(LogDensity(log_density), proposal, vec![start; job.chains])
                .seed(job.seed << 32);
        let draws = sampler.run(job.steps, BURN_IN)?;
        let chains = draws.as_slice().ok_or("draws out of order")?.chunks(job.steps * dimension);
        Ok(chains
            .map(|chain| chain.chunks(dimension).map(quantity).sum::<f64>() / job.steps as f64)
            .collect())
    })
}
