//! The named distributions, each written in the formula language with Stan's parameters.
//!
//! In these formulas `x` is the value, `n` the number of terms, and `u` and `z` are fresh uniform and
//! normal variates for each element.

/// A family of distributions.
#[derive(Debug)]
pub struct Family {
    pub name: &'static str,
    pub(super) parameters: &'static [&'static str],
    pub(super) discrete: bool,
    pub(super) layout: Layout,
    /// What the parameters must satisfy.
    pub(super) requires: &'static str,
    pub(super) log_density: &'static str,
    pub(super) draw: &'static str,
}

/// How parameters go with the elements of a vector value.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Layout {
    /// Each element is independent, and takes its own element of any vector parameter.
    Elementwise,
    /// Each element is independent, and takes the parameters whole.
    Shared,
    /// The elements are drawn together.
    Joint,
}

const CONTINUOUS: Family = Family {
    name: "normal",
    parameters: &["mu", "sigma"],
    discrete: false,
    layout: Layout::Elementwise,
    requires: "sigma > 0",
    log_density: "-sum(((x - mu)*(1/sigma))^2)/2 - n*(mean(ln(sigma)) + ln(2*pi)/2)",
    draw: "mu + sigma*z",
};

const DISCRETE: Family = Family { discrete: true, ..CONTINUOUS };

pub(super) const FAMILIES: &[Family] = &[
    CONTINUOUS,
    Family {
        name: "uniform",
        parameters: &["low", "high"],
        requires: "low < high and high - low < inf",
        log_density: "sum(if(x >= low and x <= high, -ln(high - low), -inf))",
        draw: "low + (high - low)*u",
        ..CONTINUOUS
    },
    Family {
        name: "lognormal",
        log_density: "sum(if(x > 0, -((ln(x) - mu)*(1/sigma))^2/2 - ln(x) - (ln(sigma) + ln(2*pi)/2), -inf))",
        draw: "exp(mu + sigma*z)",
        ..CONTINUOUS
    },
    Family {
        name: "exponential",
        parameters: &["rate"],
        requires: "rate > 0",
        log_density: "sum(if(x >= 0, ln(rate) - rate*x, -inf))",
        draw: "ln(1 - u)*(-1/rate)",
        ..CONTINUOUS
    },
    Family {
        name: "gamma",
        parameters: &["shape", "rate"],
        requires: "shape > 0 and rate > 0",
        log_density: "sum(if(x >= 0, if(shape == 1, 0, (shape - 1)*ln(x)) - rate*x + (shape*ln(rate) - lgamma(shape)), -inf))",
        draw: "gamma_variate(u, shape)*(1/rate)",
        ..CONTINUOUS
    },
    Family {
        name: "beta",
        parameters: &["alpha", "beta"],
        requires: "alpha > 0 and beta > 0",
        log_density: "sum(if(x >= 0 and x <= 1, if(alpha == 1, 0, (alpha - 1)*ln(x)) + if(beta == 1, 0, (beta - 1)*log1p(-x)) \
                      + (lgamma(alpha + beta) - lgamma(alpha) - lgamma(beta)), -inf))",
        draw: "beta_variate(u, alpha, beta)",
        ..CONTINUOUS
    },
    Family {
        name: "cauchy",
        log_density: "-sum(ln(1 + ((x - mu)*(1/sigma))^2)) - n*(mean(ln(sigma)) + ln(pi))",
        draw: "mu + sigma*tan(pi*(u - 0.5))",
        ..CONTINUOUS
    },
    Family {
        name: "student_t",
        parameters: &["nu", "mu", "sigma"],
        requires: "nu > 0 and sigma > 0",
        log_density: "-sum((nu + 1)/2*log1p(((x - mu)*(1/sigma))^2*(1/nu))) \
                      + n*mean(lgamma((nu + 1)/2) - lgamma(nu/2) - ln(nu*pi)/2 - ln(sigma))",
        draw: "mu + sigma*z*sqrt(nu/2/gamma_variate(u, nu/2))",
        ..CONTINUOUS
    },
    Family {
        name: "laplace",
        log_density: "-sum(abs(x - mu)*(1/sigma)) - n*mean(ln(2*sigma))",
        draw: "mu + sigma*if(u < 0.5, 1, -1)*ln(if(u < 0.5, 1, 2) - 2*u)",
        ..CONTINUOUS
    },
    Family {
        name: "multi_normal",
        parameters: &["mu", "covariance"],
        layout: Layout::Joint,
        requires: "1",
        log_density: "-sum(solve(cholesky(covariance), x - mu)^2)/2 - (sum(ln(diagonal(cholesky(covariance)))) + n*ln(2*pi)/2)",
        draw: "mu + dot(cholesky(covariance), z)",
        ..CONTINUOUS
    },
    Family {
        name: "bernoulli",
        parameters: &["p"],
        requires: "p >= 0 and p <= 1",
        log_density: "sum(if(x == 1, ln(p), if(x == 0, log1p(-p), -inf)))",
        draw: "u < p",
        ..DISCRETE
    },
    Family {
        name: "binomial",
        parameters: &["trials", "p"],
        requires: "trials >= 0 and trials == floor(trials) and p >= 0 and p <= 1",
        log_density: "sum(if(x >= 0 and x <= trials and x == floor(x), if(x, x*ln(p), 0) + if(trials - x, (trials - x)*log1p(-p), 0) \
                      + (lgamma(trials + 1) - lgamma(x + 1) - lgamma(trials - x + 1)), -inf))",
        draw: "binomial_variate(u, trials, p)",
        ..DISCRETE
    },
    Family {
        name: "poisson",
        parameters: &["rate"],
        requires: "rate >= 0",
        log_density: "sum(if(x >= 0 and x == floor(x), if(x, x*ln(rate), 0) - rate - lgamma(x + 1), -inf))",
        draw: "poisson_variate(u, rate)",
        ..DISCRETE
    },
    Family {
        name: "categorical",
        parameters: &["p"],
        layout: Layout::Shared,
        requires: "min(p) >= 0 and sum(p) > 0",
        log_density: "sum(if(x >= 1 and x <= len(p) and x == floor(x), ln(p)[min(max(floor(x), 1), len(p))], -inf)) - n*ln(sum(p))",
        draw: "1 + sum(u*sum(p) >= cumulative(p))",
        ..DISCRETE
    },
];
