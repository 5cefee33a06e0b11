//! What the Rust peers share: the densities, and the way that `run.py` talks to them.

use std::error::Error;
use std::time::Instant;

pub type Outcome<T> = Result<T, Box<dyn Error>>;

/// Steps of a Markov chain that are not kept.
pub const BURN_IN: usize = 200;

/// The best step for three independent standard normals.
pub const KIDIQ_SCALE: f64 = 1.374;

/// The arguments: a problem, its chains, their steps, a seed, and the folder of `kidiq.csv`.
pub struct Job {
    pub problem: String,
    pub chains: usize,
    pub steps: usize,
    pub seed: u64,
    data: String,
}

impl Job {
    pub fn read() -> Outcome<Self> {
        let words: Vec<String> = std::env::args().skip(1).collect();
        let [problem, chains, steps, seed, data] =
            <[String; 5]>::try_from(words).map_err(|_| "give PROBLEM CHAINS STEPS SEED DATA")?;
        Ok(Self {
            problem,
            chains: chains.parse()?,
            steps: steps.parse()?,
            seed: seed.parse()?,
            data,
        })
    }

    pub fn kidiq(&self) -> Outcome<Kidiq> {
        let text = std::fs::read_to_string(format!("{}/kidiq.csv", self.data))?;
        let mut lines = text.lines().map(|line| line.split(',').collect::<Vec<_>>());
        let header = lines.next().ok_or("no header")?;
        let place = |name| header.iter().position(|own| *own == name).ok_or("no such column");
        let (iq, score) = (place("mom_iq")?, place("kid_score")?);
        Ok(Kidiq(
            lines.map(|row| Ok((row[iq].parse()?, row[score].parse()?))).collect::<Outcome<_>>()?,
        ))
    }
}

/// Prints the seconds that `work` takes, then the chains' means that it gives.
pub fn report(work: impl FnOnce() -> Outcome<Vec<f64>>) -> Outcome<()> {
    let began = Instant::now();
    let means = work()?;
    println!("{}", began.elapsed().as_secs_f64());
    means.iter().for_each(|mean| println!("{mean}"));
    Ok(())
}

pub fn two_peaks(x: f64) -> f64 {
    0.3 * (-0.2 * x * x).exp() + 0.7 * (-0.2 * (x - 10.0) * (x - 10.0)).exp()
}

/// Each mother's IQ and her child's score.
#[derive(Clone)]
pub struct Kidiq(Vec<(f64, f64)>);

impl Kidiq {
    /// The regression's slope, at coordinates in which the posterior is nearly a standard normal.
    pub fn slope(z: &[f64]) -> f64 {
        0.61 - 0.058 * z[0] + 0.0088 * z[1]
    }

    pub fn log_density(&self, z: &[f64]) -> f64 {
        let (a, b, sigma) = (25.8 + 5.87 * z[0], Self::slope(z), 18.3 + 0.62 * z[2]);
        let squares: f64 = self.0.iter().map(|(iq, score)| (score - a - b * iq).powi(2)).sum();
        -squares / (2.0 * sigma * sigma)
            - self.0.len() as f64 * sigma.ln()
            - (sigma * sigma / 6.25).ln_1p()
    }
}
