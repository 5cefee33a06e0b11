//! The problems in plain scalar Rust, one chain after another, with `rand` and `std`.

use peers::{BURN_IN, Job, KIDIQ_SCALE, Kidiq, Outcome, report, two_peaks};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus as Random;

fn main() -> Outcome<()> {
    let job = Job::read()?;
    match &*job.problem {
        "integrand" => run(&job, 0, || {
            |random: &mut Random| (random.random::<f64>() * random.random::<f64>()).sin().exp()
        }),
        "grid" => run(&job, BURN_IN, grid),
        "bimodal" => run(&job, BURN_IN, bimodal),
        _ => {
            let data = job.kidiq()?;
            run(&job, BURN_IN, || kidiq(&data))
        }
    }
}

/// Averages the steps of each chain that `start` gives.
fn run<S: FnMut(&mut Random) -> f64>(
    job: &Job,
    burn_in: usize,
    start: impl Fn() -> S,
) -> Outcome<()> {
    let mut random = Random::seed_from_u64(job.seed);
    let mean = |_| {
        let mut step = start();
        (0..burn_in).for_each(|_| _ = step(&mut random));
        (0..job.steps).map(|_| step(&mut random)).sum::<f64>() / job.steps as f64
    };
    report(|| Ok((0..job.chains).map(mean).collect()))
}

fn grid() -> impl FnMut(&mut Random) -> f64 {
    let mut xy = 0.25;
    move |random| {
        let [x, y] = [(); 2].map(|()| ((random.random::<f64>() * 1000.0).floor() + 0.5) * 1e-3);
        if random.random::<f64>() * xy < x * y {
            xy = x * y;
        }
        xy.sin().exp() / (4.0 * xy)
    }
}

fn bimodal() -> impl FnMut(&mut Random) -> f64 {
    let (mut x, mut height) = (5.0, two_peaks(5.0));
    move |random| {
        let candidate = x + 10.0 * random.sample::<f64, _>(StandardNormal);
        let proposed = two_peaks(candidate);
        if random.random::<f64>() * height < proposed {
            (x, height) = (candidate, proposed);
        }
        x
    }
}

fn kidiq(data: &Kidiq) -> impl FnMut(&mut Random) -> f64 {
    let (mut z, mut height) = ([0.0; 3], data.log_density(&[0.0; 3]));
    move |random| {
        let candidate = z.map(|z| z + KIDIQ_SCALE * random.sample::<f64, _>(StandardNormal));
        let proposed = data.log_density(&candidate);
        if random.random::<f64>().ln() < proposed - height {
            (z, height) = (candidate, proposed);
        }
        Kidiq::slope(&z)
    }
}
