"""The posteriors of `stan/` as PyMC models, which nutpie compiles with Numba."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from numpy.typing import NDArray

Data = dict[str, NDArray[Any]]


def recurrence(step: Callable[[Any, Any, Any], Any], inputs: Any, start: Any, rate: Any) -> Any:
    """The successive values of `step(input, last, rate)`."""
    return pytensor.scan(step, [inputs], [start], [rate], return_updates=False)


def kidiq(d: Data) -> None:
    mean = pm.Flat("a") + pm.Flat("b") * d["mom_iq"]
    pm.Normal("y", mean, pm.HalfCauchy("sigma", 2.5), observed=d["kid_score"])


def diamonds(d: Data) -> None:
    centred = d["X"][:, 1:] - d["X"][:, 1:].mean(axis=0)
    mean = pm.StudentT("Intercept", nu=3, mu=8, sigma=10) + centred @ pm.Normal(
        "b", shape=centred.shape[1]
    )
    pm.Normal("y", mean, pm.HalfStudentT("sigma", nu=3, sigma=10), observed=d["Y"])


def garch(d: Data) -> None:
    mu, alpha0, alpha1 = pm.Flat("mu"), pm.HalfFlat("alpha0"), pm.Uniform("alpha1")
    beta1 = pm.Deterministic("beta1", pm.Uniform("share") * (1 - alpha1))
    pm.Potential("jacobian", pt.log1p(-alpha1))
    first = pt.constant(d["sigma1"] ** 2, dtype="float64")
    later = recurrence(
        lambda new, v, rate: new + rate * v, alpha0 + alpha1 * (d["y"][:-1] - mu) ** 2, first, beta1
    )
    pm.Normal("y", mu, pt.sqrt(pt.concatenate([[first], later])), observed=d["y"])


def arma(d: Data) -> None:
    mu, phi, theta = pm.Normal("mu", 0, 10), pm.Normal("phi", 0, 2), pm.Normal("theta", 0, 2)
    shocks = d["y"] - mu - phi * pt.concatenate([[mu], d["y"][:-1]])
    errors = recurrence(lambda new, e, rate: new - rate * e, shocks, pt.zeros(()), theta)
    pm.Potential("y", pm.logp(pm.Normal.dist(0, pm.HalfCauchy("sigma", 2.5)), errors).sum())


def hmm_example(d: Data) -> None:
    rows = pt.stack([pm.Dirichlet(name, np.ones(2)) for name in ("theta1", "theta2")])
    mu = pm.Deterministic("mu", pt.cumsum(pm.HalfFlat("gaps", shape=2)))
    emitted = -0.5 * (d["y"][:, None] - mu) ** 2
    chances = pt.exp(emitted) + 1e-300
    forward = recurrence(
        lambda new, a, moves: new * (a[0] * moves[0] + a[1] * moves[1]) / (a[0] + a[1]),
        chances[1:],
        chances[0],
        rows,
    )
    likelihood = pt.log(chances[0].sum()) + pt.log(forward.sum(axis=1)).sum()
    pm.Potential("y", likelihood - 0.5 * ((mu - np.array([3, 10])) ** 2).sum())


def low_dim_gauss_mix(d: Data) -> None:
    mu = pm.Normal(
        "mu", 0, 2, shape=2, transform=pm.distributions.transforms.ordered, initval=[-1.0, 1.0]
    )
    theta, sigma = pm.Beta("theta", 5, 5), pm.HalfNormal("sigma", 2, shape=2)
    pm.NormalMixture("y", pt.stack([theta, 1 - theta]), mu, sigma, observed=d["y"])


def gp_pois_regr(d: Data) -> None:
    rho, alpha, count = pm.Gamma("rho", 25, 4), pm.HalfNormal("alpha", 2), len(d["x"])
    covariance = alpha**2 * pt.exp(
        -((d["x"][:, None] - d["x"]) ** 2) / (2 * rho**2)
    ) + 1e-10 * np.eye(count)
    f = pm.Deterministic("f", pt.linalg.cholesky(covariance) @ pm.Normal("z", shape=count))
    pm.Poisson("y", pt.exp(f), observed=d["k"])


def wells_data(d: Data) -> None:
    dist, arsenic = (d["dist"] - d["dist"].mean()) / 100, d["arsenic"] - d["arsenic"].mean()
    terms = np.column_stack([dist, arsenic, dist * arsenic, d["assoc"], d["educ"] / 4])
    pm.Bernoulli("y", logit_p=pm.Flat("a") + terms @ pm.Flat("b", shape=5), observed=d["switched"])


def radon_mn(d: Data) -> None:
    county = pm.Normal("m", 0, 10) + pm.HalfNormal("s") * pm.Normal("z", shape=int(d["J"]))
    b = pm.Normal("b", 0, 10, shape=2)
    mean = county[d["county_idx"] - 1] + b[0] * d["log_uppm"] + b[1] * d["floor_measure"]
    pm.Normal("y", mean, pm.HalfNormal("sigma"), observed=d["log_radon"])


def model(name: str, data: Data) -> Any:
    """The model of the function with this name."""
    with pm.Model() as built:
        globals()[name](data)
    return built
