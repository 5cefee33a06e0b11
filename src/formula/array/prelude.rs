//! Functions that are written in the formula language itself.

/// A name, its parameters and its formula.
pub type Written = (&'static str, &'static [&'static str], &'static str);

pub const PRELUDE: &[Written] = &[
    ("diff", &["vector"], "vector[2:len(vector)] - vector[1:len(vector) - 1]"),
    ("var", &["vector"], "sum((vector - mean(vector))^2)/(len(vector) - 1)"),
    ("sd", &["vector"], "sqrt(var(vector))"),
    ("logit", &["p"], "ln(p) - log1p(-p)"),
    ("log1m_exp", &["x"], "if(x > -ln(2), ln(-expm1(x)), log1p(0 - exp(x)))"),
    ("log_softmax", &["vector"], "vector - logsumexp(vector)"),
    ("softmax", &["vector"], "exp(log_softmax(vector))"),
    ("log_mix", &["p", "a", "b"], "logsumexp(ln(p) + a, log1p(-p) + b)"),
    (
        "lbeta",
        &["a", "b"],
        "if(a + b < 1e4, lgamma(a) + lgamma(b) - lgamma(a + b), \
         (ln(2*pi) - ln(a + b))/2 - (a - 0.5)*log1p(b/a) - (b - 0.5)*log1p(a/b) + stirling(a) + stirling(b) - stirling(a + b))",
    ),
    ("normal_cdf", &["x", "mu", "sigma"], "erfc(-half_score(x, mu, sigma))/2"),
    ("normal_lcdf", &["x", "mu", "sigma"], "sum(ln_normal_tail(-half_score(x, mu, sigma)))"),
    ("normal_lccdf", &["x", "mu", "sigma"], "sum(ln_normal_tail(half_score(x, mu, sigma)))"),
    ("normal_quantile", &["x", "mu", "sigma"], "mu + if(sigma > 0, sigma, 0/0)*probit(x)"),
];

/// Those that only our own formulas call. The last three give Loader's (2000) saddle-point forms, in which
/// nothing large cancels.
pub const PARTS: &[Written] = &[
    ("half_score", &["x", "mu", "sigma"], "(x - mu)*if(sigma > 0, sqrt(0.5)/sigma, 0/0)"),
    ("ln_normal_tail", &["z"], "if(z > 0, ln_erfc(z) - ln(2), log1p(0 - erfc(-z)/2))"),
    // What Stirling's formula lacks of ln Γ(x).
    (
        "stirling",
        &["x"],
        "if(x < 15, lgamma(x) - (x - 0.5)*ln(x) + x - ln(2*pi)/2, (1/12 - (1/360 - (1/1260 - (1/1680 - 1/1188/x^2)/x^2)/x^2)/x^2)/x)",
    ),
    ("deviance", &["k", "m"], "if(k == 0, m, k*if(k < m/2, ln(k/m), log1p((k - m)/m)) - (k - m))"),
    // The log chance of k successes and j failures, whose chances are p and q.
    (
        "saddle",
        &["k", "j", "p", "q"],
        "if(k > 0 and j > 0, stirling(k + j) - stirling(k) - stirling(j) + (ln(1/k + 1/j) - ln(2*pi))/2, 0) \
         - deviance(k, (k + j)*p) - deviance(j, (k + j)*q)",
    ),
];
