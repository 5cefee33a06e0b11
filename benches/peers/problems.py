"""The problems that every peer runs, and what a peer gives back."""

import os
import subprocess
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("ERGODIC_DATA", ROOT / "../shared/data")).resolve()

# Steps of a Markov chain that are not kept.
BURN_IN = 200

# The steps of the random walks. That of kidiq is the best for three independent standard normals.
SCALES = {"bimodal": 10.0, "kidiq": 1.374}
STARTS = {"bimodal": [5.0], "kidiq": [0.0, 0.0, 0.0]}


@dataclass
class Run:
    """The mean of each chain, the steps of them all with burn-in, and the seconds that they took."""

    means: Floats
    steps: int
    seconds: float


@cache
def kidiq_data() -> tuple[Floats, Floats]:
    """Each mother's IQ, and her child's score."""
    table = np.genfromtxt(DATA / "kidiq.csv", delimiter=",", names=True)
    return np.ascontiguousarray(table["mom_iq"]), np.ascontiguousarray(table["kid_score"])


def slope(z: Any) -> Any:
    """The regression's slope, at coordinates in which the posterior is nearly a standard normal."""
    return 0.61 - 0.058 * z[..., 0] + 0.0088 * z[..., 1]


def log_density(problem: str, xp: Any, z: Any) -> Any:
    """For the points along the last axis of `z`, with the array library `xp`."""
    if problem == "bimodal":
        x = z[..., 0]
        return xp.log(0.3 * xp.exp(-0.2 * x * x) + 0.7 * xp.exp(-0.2 * (x - 10) ** 2))
    (iq, score), sigma = kidiq_data(), 18.3 + 0.62 * z[..., 2]
    misses = score - (25.8 + 5.87 * z[..., :1]) - slope(z)[..., None] * iq
    squares = xp.einsum("...i,...i", misses, misses)
    return -squares / (2 * sigma**2) - len(iq) * xp.log(sigma) - xp.log1p(sigma**2 / 6.25)


def quantity(problem: str, z: Any) -> Any:
    """What is averaged."""
    return z[..., 0] if problem == "bimodal" else slope(z)


@cache
def rust_programs() -> Path:
    """Builds the Rust peers for this CPU, and gives their folder."""
    target = ROOT / "target/peers"
    command = ["cargo", "build", "--quiet", "--release", f"--target-dir={target}"]
    native = {**os.environ, "RUSTFLAGS": "-C target-cpu=native"}
    subprocess.run(command, cwd=ROOT / "benches/peers/rust", env=native, check=True)
    return target / "release"
