"""NumPy, with an array operation across all chains at each step, and `emcee` on the same densities."""

import time
from functools import partial

import emcee
import numpy as np
from problems import BURN_IN, SCALES, STARTS, Floats, Run, log_density, quantity


def integrand(random: np.random.Generator, chains: int, steps: int) -> Floats:
    """Independent draws need no loop over steps."""
    return np.array(
        [np.exp(np.sin(random.random(steps) * random.random(steps))).mean() for _ in range(chains)]
    )


def grid(random: np.random.Generator, chains: int, steps: int) -> Floats:
    """Independence Metropolis."""
    xy, total = np.full(chains, 0.25), np.zeros(chains)
    for step in range(-BURN_IN, steps):
        u, v, w = random.random((3, chains))
        candidate = (np.floor(u * 1000) + 0.5) * (np.floor(v * 1000) + 0.5) * 1e-6
        xy = np.where(w * xy < candidate, candidate, xy)
        if step >= 0:
            total += np.exp(np.sin(xy)) / (4 * xy)
    return total / steps


def walk(problem: str, random: np.random.Generator, chains: int, steps: int) -> Floats:
    """Random-walk Metropolis."""
    z, total = np.tile(STARTS[problem], (chains, 1)), np.zeros(chains)
    height = log_density(problem, np, z)
    for step in range(-BURN_IN, steps):
        candidate = z + SCALES[problem] * random.standard_normal(z.shape)
        proposed = log_density(problem, np, candidate)
        accepted = random.standard_exponential(chains) > height - proposed
        z, height = np.where(accepted[:, None], candidate, z), np.where(accepted, proposed, height)
        if step >= 0:
            total += quantity(problem, z)
    return total / steps


def numpy_run(problem: str, chains: int, steps: int, seed: int) -> Run:
    """Any of the problems."""
    began, random = time.perf_counter(), np.random.default_rng(seed)
    with np.errstate(divide="ignore"):
        own = {"integrand": integrand, "grid": grid}.get(problem)
        means = own(random, chains, steps) if own else walk(problem, random, chains, steps)
    burn_in = 0 if problem == "integrand" else BURN_IN
    return Run(means, chains * (steps + burn_in), time.perf_counter() - began)


def emcee_run(problem: str, chains: int, steps: int, seed: int) -> Run:
    """Its default stretch move, with a vectorised density. A walker counts as a chain."""
    start, random = np.array(STARTS[problem]), np.random.default_rng(seed)
    spread = 5 if problem == "bimodal" else 1
    walkers = start + spread * random.standard_normal((chains, len(start)))
    began = time.perf_counter()
    sampler = emcee.EnsembleSampler(
        chains, len(start), partial(log_density, problem, np), vectorize=True
    )
    sampler.random_state = np.random.RandomState(seed).get_state()
    with np.errstate(divide="ignore"):
        sampler.run_mcmc(walkers, BURN_IN + steps)
    means = quantity(problem, sampler.get_chain(discard=BURN_IN)).mean(axis=0)
    return Run(means, chains * (steps + BURN_IN), time.perf_counter() - began)
