//! The error of a mean over correlated draws, from the autocovariances of its batches.

/// A standard error, and the degrees of freedom behind it.
#[derive(Clone, Copy, Debug)]
pub struct Uncertainty {
    pub error: f64,
    pub freedom: f64,
}

/// The error of the mean of `draws` draws. Each of the `chains` holds, for every batch, the sum of
/// the draws' distances from that mean.
///
/// Autocovariances are added in pairs of lags, as in Geyer's initial positive sequence, but only
/// while a pair stands one standard error above zero: adding every positive pair inflates one
/// chain's variance by a fifth. Chains that disagree keep all lags positive, and the result then
/// equals the error from the spread of the chains' means.
pub fn batch_error(chains: &[Vec<f64>], draws: f64) -> Uncertainty {
    let length = chains[0].len();
    let batches = (chains.len() * length) as f64;
    let covariance = |lag: usize| -> f64 {
        let products = |sums: &Vec<f64>| -> f64 {
            sums.iter().zip(sums.iter().skip(lag)).map(|(a, b)| a * b).sum()
        };
        chains.iter().map(products).sum()
    };
    let pairs = |lag: usize| length.saturating_sub(lag) as f64;

    let squares = covariance(0);
    let noise = squares * (2.0 / batches).sqrt();
    let mut variance = squares + 2.0 * covariance(1);
    let mut window = pairs(0) + 2.0 * pairs(1);
    let longest = if chains.len() == 1 { length / 2 } else { length };
    for lag in (2..longest).step_by(2) {
        let pair = covariance(lag) + covariance(lag + 1);
        if pair <= noise {
            break;
        }
        variance += 2.0 * pair;
        window += 2.0 * (pairs(lag) + pairs(lag + 1));
    }
    // Measuring from the draws' own mean hides this share of the variance.
    let hidden = window / (batches * length as f64);
    if hidden >= 1.0 {
        return Uncertainty { error: f64::NAN, freedom: f64::NAN };
    }
    let variance = if variance < squares / 2.0 { squares / 2.0 } else { variance };
    // A skewed mean needs a wider interval. By Edgeworth's expansion, that is as wide as a 95% interval
    // with this much less freedom.
    let cubes: f64 = chains.iter().flatten().map(|sum| sum * sum * sum).sum();
    let skew = if squares > 0.0 {
        cubes / squares / squares.sqrt() * (variance / squares).sqrt()
    } else {
        0.0
    };
    Uncertainty {
        error: (variance / (1.0 - hidden)).sqrt() / draws,
        freedom: (1.0 / (hidden / (1.0 - hidden) + 0.9 * skew * skew)).max(1.0),
    }
}
