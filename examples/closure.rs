//! A posterior whose likelihood is Rust code: the rate of a decay, from a model that is solved step by step.

use ergodic::Experiment;

/// What was left after 1, 2, 3 and 4 hours, each measured to within 0.02.
const MEASURED: [f64; 4] = [0.68, 0.49, 0.41, 0.32];

/// The amount follows dy/dt = −rate × y², from 1.
fn log_likelihood(rate: f64) -> f64 {
    let mut amount = 1.0;
    let misfit = |measured: f64| {
        (0..20).for_each(|_| amount -= rate * amount * amount / 20.0);
        ((amount - measured) / 0.02).powi(2)
    };
    -MEASURED.into_iter().map(misfit).sum::<f64>() / 2.0
}

fn main() -> Result<(), ergodic::Error> {
    let results = Experiment::new()
        .variable("rate", 0.0, 5.0)
        .function("log_likelihood", |arguments| log_likelihood(arguments[0]))
        .log_density("log_likelihood(rate) + exponential_lpdf(rate, 1)")
        .mean("rate", "rate")
        .mean("half_life", "1/rate")
        .method("metropolis")
        .set("run.chains", 32)
        .run()?;
    for row in &results.rows {
        println!(
            "{} = {:.4} ± {:.4}, with a posterior sd of {:.3}",
            row.quantity, row.estimate, row.std_error, row.sd
        );
        for warning in &row.warnings {
            println!("  {}: {}", warning.code(), warning.remedy());
        }
    }
    Ok(())
}
