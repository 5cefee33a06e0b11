"""Sets `ergodic diagnose` against ArviZ: first its figures, then its speed.

Usage: python diagnose.py PATH_TO_ERGODIC
"""

import io
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import arviz as az
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal import lfilter

Draws = dict[str, NDArray[np.float64]]

FIGURES = ["mean", "sd", "mcse_mean", "ess_bulk", "ess_tail", "rhat"]
TOLERANCE = 1e-6
ROUNDS = 5


def autoregression(
    rng: np.random.Generator, rho: float, shape: tuple[int, int]
) -> NDArray[np.float64]:
    """Chains whose draws have this correlation with the one before."""
    return np.asarray(lfilter([1.0], [1.0, -rho], rng.standard_normal(shape)))


def kinds(rng: np.random.Generator, shape: tuple[int, int]) -> Draws:
    """One variable for each sort of draws."""
    return {
        "ordinary": autoregression(rng, 0.6, shape),
        "slow": autoregression(rng, 0.995, shape),
        "antithetic": autoregression(rng, -0.8, shape),
        "heavy": rng.standard_cauchy(shape),
        "tied": np.round(autoregression(rng, 0.5, shape)),
        "binary": (autoregression(rng, 0.5, shape) > 0.3).astype(float),
        "apart": autoregression(rng, 0.3, shape) + np.arange(shape[0])[:, None],
    }


def save(draws: Draws, path: Path) -> None:
    """Writes a plain table with a `chain` column."""
    chains, length = next(iter(draws.values())).shape
    columns = {name: values.ravel() for name, values in draws.items()}
    pd.DataFrame({"chain": np.repeat(np.arange(chains), length), **columns}).to_csv(
        path, index=False
    )


def ours(ergodic: str, path: Path) -> pd.DataFrame:
    """The whole command, with its reading of the file."""
    printed = subprocess.run(
        [ergodic, "diagnose", path], check=True, capture_output=True, text=True
    )
    return pd.read_csv(io.StringIO(printed.stdout), index_col="variable")[FIGURES]


def theirs(draws: Draws) -> pd.DataFrame:
    """The same figures and no others, from draws that are already in memory."""
    rows = {
        name: [
            values.mean(),
            values.std(ddof=1),
            np.asarray(az.mcse(values)).item(),
            az.ess(values, method="bulk"),
            az.ess(values, method="tail"),
            az.rhat(values),
        ]
        for name, values in draws.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=FIGURES)


def load(path: Path) -> Draws:
    """Reads what `save` wrote."""
    table = pd.read_csv(path)
    chains = table.pop("chain").nunique()
    return {str(name): table[name].to_numpy().reshape(chains, -1) for name in table}


def difference(found: pd.DataFrame, expected: pd.DataFrame) -> float:
    """The largest relative difference. A figure that only one has makes it infinite."""
    close = np.isclose(found, expected, rtol=0, atol=1e-15, equal_nan=True)
    relative = ((found - expected) / expected).abs().fillna(np.inf).to_numpy()
    return float(np.where(close, 0.0, relative).max())


def main(ergodic: str, path: Path) -> int:
    """Prints both comparisons, and fails if a figure differs."""
    rng = np.random.default_rng(1)
    worst = 0.0
    for shape in [(4, 1000), (4, 1001), (3, 667), (2, 101), (8, 20), (2, 20_001)]:
        draws = kinds(rng, shape)
        save(draws, path)
        found = difference(ours(ergodic, path), theirs(draws))
        print(f"{shape[0]} chains of {shape[1]}: figures differ by at most {found:.1e}")
        worst = max(worst, found)

    save({f"x{at}": autoregression(rng, at / 20, (4, 100_000)) for at in range(20)}, path)
    rounds = []
    for _ in range(ROUNDS):
        began = time.perf_counter()
        table = ours(ergodic, path)
        ended = time.perf_counter()
        draws = load(path)
        loaded = time.perf_counter()
        expected = theirs(draws)
        rounds.append((ended - began, loaded - ended, time.perf_counter() - loaded))
        worst = max(worst, difference(table, expected))
    whole, reading, working = map(statistics.median, zip(*rounds))
    print(
        f"4 x 100,000 x 20: ergodic {whole:.2f} s; pandas {reading:.2f} s, then ArviZ {working:.2f} s"
    )
    print(
        f"ratio from the file {statistics.median((b + c) / a for a, b, c in rounds):.1f}", end=", "
    )
    print(f"or {statistics.median(c / a for a, _, c in rounds):.1f} if ArviZ's reading is free")
    return int(worst > TOLERANCE)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(sys.argv[1], Path(scratch) / "draws.csv"))
