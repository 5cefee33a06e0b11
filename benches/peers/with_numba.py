"""Numba: plain loops, compiled with `fastmath` so that the sum over data rows is vectorised."""

import time
from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np
from problems import BURN_IN, SCALES, Floats, Run, kidiq_data

Function = TypeVar("Function", bound=Callable[..., object])
PEAKS_SCALE, KIDIQ_SCALE = SCALES["bimodal"], SCALES["kidiq"]


def compiled(function: Function) -> Function:
    """`njit`, with the function's type kept."""
    return cast(Function, numba.njit(fastmath=True, error_model="numpy")(function))


@compiled
def integrand(random: np.random.Generator, steps: int) -> float:
    """Plain draws."""
    total = 0.0
    for _ in range(steps):
        total += np.exp(np.sin(random.random() * random.random()))
    return total / steps


@compiled
def grid(random: np.random.Generator, steps: int) -> float:
    """Independence Metropolis."""
    xy, total = 0.25, 0.0
    for step in range(-BURN_IN, steps):
        x, y = np.floor(random.random() * 1000) + 0.5, np.floor(random.random() * 1000) + 0.5
        if random.random() * xy < x * y * 1e-6:
            xy = x * y * 1e-6
        if step >= 0:
            total += np.exp(np.sin(xy)) / (4 * xy)
    return total / steps


@compiled
def bimodal(random: np.random.Generator, steps: int) -> float:
    """A random walk on two peaks."""
    x, height, total = 5.0, np.exp(-5.0), 0.0
    for step in range(-BURN_IN, steps):
        y = x + PEAKS_SCALE * random.standard_normal()
        proposed = 0.3 * np.exp(-0.2 * y * y) + 0.7 * np.exp(-0.2 * (y - 10) ** 2)
        if random.random() * height < proposed:
            x, height = y, proposed
        if step >= 0:
            total += x
    return total / steps


@compiled
def kidiq(random: np.random.Generator, steps: int, iq: Floats, score: Floats) -> float:
    """A random walk on the regression."""
    u, v, w, slope, height, total = 0.0, 0.0, 0.0, 0.61, -1e300, 0.0
    for step in range(-BURN_IN, steps):
        x = u + KIDIQ_SCALE * random.standard_normal()
        y = v + KIDIQ_SCALE * random.standard_normal()
        z = w + KIDIQ_SCALE * random.standard_normal()
        a, b, sigma, squares = 25.8 + 5.87 * x, 0.61 - 0.058 * x + 0.0088 * y, 18.3 + 0.62 * z, 0.0
        for row in range(len(iq)):
            squares += (score[row] - a - b * iq[row]) ** 2
        proposed = -squares / (2 * sigma**2) - len(iq) * np.log(sigma) - np.log1p(sigma**2 / 6.25)
        if random.standard_exponential() > height - proposed:
            u, v, w, slope, height = x, y, z, b, proposed
        if step >= 0:
            total += slope
    return total / steps


def numba_run(problem: str, chains: int, steps: int, seed: int) -> Run:
    """Any of the problems, without the time to compile it."""
    loops: dict[str, Callable[..., float]] = {
        "integrand": integrand,
        "grid": grid,
        "bimodal": bimodal,
        "kidiq": kidiq,
    }
    random, data = np.random.default_rng(seed), kidiq_data() if problem == "kidiq" else ()
    loops[problem](random, 1, *data)
    began = time.perf_counter()
    means = np.array([loops[problem](random, steps, *data) for _ in range(chains)])
    burn_in = 0 if problem == "integrand" else BURN_IN
    return Run(means, chains * (steps + burn_in), time.perf_counter() - began)
