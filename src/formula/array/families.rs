//! The named distributions, each written in the formula language with Stan's parameters.
//!
//! In these formulas `x` is the value, `n` the number of terms, and `u`, `v` and `z` are two fresh uniform
//! variates and a normal one for each element. From parameters of 10⁴ on, densities take forms that do not cancel.

/// A family of distributions.
#[derive(Debug)]
pub struct Family {
    pub name: &'static str,
    pub parameters: &'static [&'static str],
    pub discrete: bool,
    pub layout: Layout,
    /// What the parameters must satisfy.
    pub requires: &'static str,
    pub log_density: &'static str,
    pub draw: &'static str,
}

/// How parameters go with the elements of a vector value.
#[derive(Debug, PartialEq, Eq)]
pub enum Layout {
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

pub const FAMILIES: &[Family] = &[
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
        log_density: "sum(if(x >= 0, if(shape < 1e4, if(shape == 1, 0, (shape - 1)*ln(x)) - rate*x + (shape*ln(rate) - lgamma(shape)), \
                      if(x > 0, ln(shape/(2*pi))/2 - stirling(shape) - deviance(shape, rate*x) - ln(x), -inf)), -inf))",
        draw: "gamma_variate(u, shape)*(1/rate)",
        ..CONTINUOUS
    },
    Family {
        name: "beta",
        parameters: &["alpha", "beta"],
        requires: "alpha > 0 and beta > 0",
        log_density: "sum(if(x >= 0 and x <= 1, if(min(alpha, beta) < 1e4, \
                      if(alpha == 1, 0, (alpha - 1)*ln(x)) + if(beta == 1, 0, (beta - 1)*log1p(-x)) - lbeta(alpha, beta), \
                      if(x > 0 and x < 1, saddle(alpha, beta, x, 1 - x) - ln(1/alpha + 1/beta) - ln(x) - log1p(-x), -inf)), -inf))",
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
        log_density: "-sum((nu + 1)/2*log1p(((x - mu)*(1/sigma))^2*(1/nu))) - n*mean(lbeta(nu/2, 0.5) + ln(nu)/2 + ln(sigma))",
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
        log_density: "sum(if(x >= 0 and x <= trials and x == floor(x), if(trials < 1e4, if(x, x*ln(p), 0) + if(trials - x, (trials - x)*log1p(-p), 0) \
                      + (lgamma(trials + 1) - lgamma(x + 1) - lgamma(trials - x + 1)), saddle(x, trials - x, p, 1 - p)), -inf))",
        draw: "binomial_variate(u, trials, p)",
        ..DISCRETE
    },
    Family {
        name: "poisson",
        parameters: &["rate"],
        requires: "rate >= 0",
        log_density: "sum(if(x >= 0 and x == floor(x), if(x < 1e4, if(x, x*ln(rate), 0) - rate - lgamma(x + 1), \
                      -deviance(x, rate) - (stirling(x) + ln(2*pi*x)/2)), -inf))",
        draw: "poisson_variate(u, rate)",
        ..DISCRETE
    },
    Family {
        name: "categorical",
        parameters: &["p"],
        layout: Layout::Shared,
        requires: "min(p) >= 0 and sum(p) > 0",
        log_density: "sum(if(x >= 1 and x <= len(p) and x == floor(x), ln(p)[min(max(floor(x), 1), len(p))], -inf)) - n*ln(sum(p))",
        draw: "1 + sum(u*sum(p) >= cumsum(p))",
        ..DISCRETE
    },
    Family {
        name: "bernoulli_logit",
        parameters: &["alpha"],
        requires: "1",
        log_density: "-sum(if(x == 0 or x == 1, log1p_exp((1 - 2*x)*alpha), inf))",
        draw: "u < inv_logit(alpha)",
        ..DISCRETE
    },
    Family {
        name: "binomial_logit",
        parameters: &["trials", "alpha"],
        requires: "trials >= 0 and trials == floor(trials)",
        log_density: "sum(if(x >= 0 and x <= trials and x == floor(x), if(trials < 1e4, \
                      -if(x, x*log1p_exp(-alpha), 0) - if(trials - x, (trials - x)*log1p_exp(alpha), 0) - (ln(trials + 1) + lbeta(x + 1, trials - x + 1)), \
                      saddle(x, trials - x, inv_logit(alpha), inv_logit(-alpha))), -inf))",
        draw: "binomial_variate(u, trials, inv_logit(alpha))",
        ..DISCRETE
    },
    Family {
        name: "poisson_log",
        parameters: &["alpha"],
        requires: "1",
        log_density: "sum(if(x >= 0 and x == floor(x), if(x < 1e4, if(x, x*alpha, 0) - exp(alpha) - lgamma(x + 1), \
                      -deviance(x, exp(alpha)) - (stirling(x) + ln(2*pi*x)/2)), -inf))",
        draw: "poisson_variate(u, exp(alpha))",
        ..DISCRETE
    },
    Family {
        name: "categorical_logit",
        parameters: &["beta"],
        layout: Layout::Shared,
        requires: "1",
        log_density: "sum(if(x >= 1 and x <= len(beta) and x == floor(x), log_softmax(beta)[min(max(floor(x), 1), len(beta))], -inf))",
        draw: "1 + sum(u*sum(softmax(beta)) >= cumsum(softmax(beta)))",
        ..DISCRETE
    },
    Family {
        name: "neg_binomial_2",
        parameters: &["mu", "phi"],
        requires: "mu >= 0 and phi > 0",
        log_density: "sum(if(x >= 0 and x == floor(x), if(x < 1e4, -phi*log1p(mu/phi) + if(x, -x*log1p(phi/mu) - ln(x) - lbeta(x, phi), 0), \
                      saddle(phi, x, phi/(mu + phi), mu/(mu + phi)) - log1p(x/phi)), -inf))",
        draw: "poisson_variate(v, gamma_variate(u, phi)*(mu/phi))",
        ..DISCRETE
    },
    Family {
        name: "inv_gamma",
        parameters: &["shape", "scale"],
        requires: "shape > 0 and scale > 0",
        log_density: "sum(if(x > 0, if(shape < 1e4, (shape*ln(scale) - lgamma(shape)) - (shape + 1)*ln(x) - scale/x, \
                      ln(shape/(2*pi))/2 - stirling(shape) - deviance(shape, scale/x) - ln(x)), -inf))",
        draw: "scale/gamma_variate(u, shape)",
        ..CONTINUOUS
    },
    Family {
        name: "weibull",
        parameters: &["shape", "scale"],
        requires: "shape > 0 and scale > 0",
        log_density: "sum(if(x >= 0, ln(shape/scale) + if(shape == 1, 0, (shape - 1)*ln(x/scale)) - (x/scale)^shape, -inf))",
        draw: "scale*(-log1p(-u))^(1/shape)",
        ..CONTINUOUS
    },
    Family {
        name: "dirichlet",
        parameters: &["alpha"],
        layout: Layout::Joint,
        requires: "alpha > 0",
        log_density: "if(min(x) >= 0 and abs(sum(x) - 1) < 1e-8, if(max(alpha) < 1e4, \
                      sum(if(alpha == 1, 0, (alpha - 1)*ln(x)) - lgamma(alpha)) + lgamma(sum(alpha)), \
                      sum(ln(alpha/(2*pi))/2 - stirling(alpha) - deviance(alpha, sum(alpha)*x) - ln(x)) \
                      - ln(sum(alpha)/(2*pi))/2 + stirling(sum(alpha))), -inf)",
        draw: "gamma_variate(u, alpha)/sum(gamma_variate(u, alpha))",
        ..CONTINUOUS
    },
];

/// The densities of the first so many take precedence over a Rust function of their name.
pub const FIRST_FAMILIES: usize = 14;

impl Family {
    /// The name of its log density.
    pub fn density_name(&self) -> String {
        format!("{}_{}", self.name, if self.discrete { "lpmf" } else { "lpdf" })
    }
}
