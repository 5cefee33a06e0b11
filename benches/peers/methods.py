"""Races `sobol`, `vegas` and `hmc` against SciPy, the `vegas` package and `nuts-rs`, on one thread.

Ours is timed as a whole process, with its statistics and report. Each peer is timed on its sampling alone.

Usage: python methods.py PATH_TO_ERGODIC
"""

import csv
import io
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import gvar
import numpy as np
import vegas
from numpy.typing import NDArray
from problems import ROOT, rust_programs
from scipy.stats import qmc

AREA = 1.2988519350861585
SCHOOLS = {"mu": 4.39682071383, "tau": 3.59770548410}
REPLICATES = 16
ROUNDS = 11

# Points that SciPy makes at a time. They stay in cache, which is faster than making them all at once.
CHUNK = 2**13


@dataclass
class Answer:
    """An estimate, its standard error, and the seconds that it took."""

    value: float
    error: float
    seconds: float

    def checked(self, exact: float) -> "Answer":
        """Itself, unless it is wrong."""
        if abs(self.value - exact) > 6 * self.error:
            sys.exit(f"{self} is not {exact}")
        return self


# Takes an effort and a seed.
Integrator = Callable[[int, int], Answer]


def run(ergodic: str, config: str, settings: list[str]) -> tuple[list[dict[str, str]], float]:
    """The summary for a bundled config's problem, and the seconds of the whole process."""
    with tempfile.TemporaryDirectory() as out:
        problem = Path(out) / "problem.toml"
        problem.write_text((ROOT / f"configs/{config}.toml").read_text().split("[[method]]")[0])
        command = [ergodic, "run", str(problem), "--out", out, "--threads=1", "--quiet"]
        began = time.perf_counter()
        subprocess.run(command + [f"--set={setting}" for setting in settings], check=True)
        seconds = time.perf_counter() - began
        with (Path(out) / "problem/summary.csv").open() as summary:
            return list(csv.DictReader(summary)), seconds


def ours(ergodic: str, kind: str, steps: int, seed: int) -> Answer:
    """One method on the integral."""
    settings = [f"method.kind={kind}", f"run.steps={steps}", f"run.seed={seed}"]
    [row], seconds = run(ergodic, "integrators", [*settings, f"run.chains={REPLICATES}"])
    return Answer(float(row["estimate"]), float(row["std_error"]), seconds)


def integrand(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """exp(sin(xy)) for each row."""
    return np.asarray(np.exp(np.sin(points[:, 0] * points[:, 1])))


def scipy_sobol(points: int, seed: int) -> Answer:
    """As many scrambles as ours. The default of 30 bits would bias the answer."""
    began, random, size = time.perf_counter(), np.random.default_rng(seed), min(points, CHUNK)
    means = []
    for _ in range(REPLICATES):
        engine = qmc.Sobol(2, bits=64, rng=random)
        means.append(
            np.mean([integrand(engine.random(size)).mean() for _ in range(points // size)])
        )
    error = np.std(means, ddof=1) / np.sqrt(REPLICATES)
    return Answer(float(np.mean(means)), float(error), time.perf_counter() - began)


def python_vegas(evaluations: int, seed: int) -> Answer:
    """A batch integrand, with short training that is thrown away and then ten iterations."""
    gvar.ranseed(seed)
    began, batch = time.perf_counter(), vegas.lbatchintegrand(integrand)
    integrator = vegas.Integrator([[0, 1], [0, 1]])
    integrator(batch, nitn=5, neval=evaluations // 10)
    result = integrator(batch, nitn=10, neval=evaluations, adapt=False)
    return Answer(result.mean, result.sdev, time.perf_counter() - began)


def effort_for(integrator: Integrator, error: float, growth: float, seeds: int) -> int:
    """The least effort, in steps of `growth`, whose median error over `seeds` is small enough."""
    effort = 2**12
    while statistics.median(integrator(effort, seed).error for seed in range(1, seeds + 1)) > error:
        effort = round(effort * growth)
    return effort


def report(race: str, rounds: list[tuple[float, float]], unit: str, ratios: list[float]) -> None:
    """Prints a row of the table."""
    mine, theirs = (statistics.median(side) for side in zip(*rounds, strict=True))
    low, middle, high = statistics.quantiles(ratios, n=4)
    print(
        f"| {race} | {mine:.3g}{unit} | {theirs:.3g}{unit} | {middle:.1f} ({low:.1f} to {high:.1f}) |"
    )


def race_integrators(
    name: str, pair: list[Integrator], error: float, growth: float, seeds: int
) -> None:
    """Times both at the effort that each needs for this error."""
    efforts = [effort_for(integrator, error, growth, seeds) for integrator in pair]
    rounds = []
    for seed in range(1, ROUNDS + 1):
        mine, theirs = (
            integrator(effort, seed).checked(AREA).seconds
            for integrator, effort in zip(pair, efforts, strict=True)
        )
        rounds.append((mine, theirs))
    report(f"{name}, to {error:.0e}", rounds, " s", [theirs / mine for mine, theirs in rounds])


def least_rate(answers: dict[str, tuple[Answer, float]]) -> float:
    """The lower of the effective draws a second of mu and tau, each given with its sd."""
    checked = [(answer.checked(SCHOOLS[name]), sd) for name, (answer, sd) in answers.items()]
    return min((sd / answer.error) ** 2 / answer.seconds for answer, sd in checked)


def our_hmc(ergodic: str, seed: int) -> float:
    """With every default."""
    rows, seconds = run(ergodic, "eight-schools", ["method.kind=hmc", f"run.seed={seed}"])
    answers = {}
    for row in rows:
        sd = float(row["sd"])
        error = sd / float(row["ess"]) ** 0.5
        answers[row["quantity"]] = Answer(float(row["estimate"]), error, seconds), sd
    return least_rate(answers)


def nuts(ergodic: str, seed: int) -> float:
    """Built for this CPU. `diagnose` finds the errors of its draws."""
    printed = subprocess.check_output([rust_programs() / "nuts", str(seed)], text=True)
    seconds, draws = printed.split("\n", 1)
    with tempfile.NamedTemporaryFile("w", suffix=".csv") as file:
        file.write(draws)
        file.flush()
        table = subprocess.check_output([ergodic, "diagnose", file.name], text=True)
    answers = {}
    for row in csv.DictReader(io.StringIO(table)):
        answer = Answer(float(row["mean"]), float(row["mcse_mean"]), float(seconds))
        answers[row["variable"]] = answer, float(row["sd"])
    return least_rate(answers)


def main() -> None:
    """Prints the table of docs/performance.md."""
    ergodic = sys.argv[1]
    print("| Race | `ergodic` | Peer | Speed against the peer |\n|---|---|---|---|")
    for error in (1e-10, 1e-12):
        pair: list[Integrator] = [partial(ours, ergodic, "sobol"), scipy_sobol]
        # Scrambles give errors that differ tenfold, so their median needs many seeds.
        race_integrators("`sobol` and `scipy.stats.qmc`", pair, error, 2, seeds=31)
    for error in (1e-6, 1e-7):
        pair = [partial(ours, ergodic, "vegas"), python_vegas]
        race_integrators("`vegas` and the `vegas` package", pair, error, 1.2, seeds=5)
    rounds = [(our_hmc(ergodic, seed), nuts(ergodic, seed)) for seed in range(1, ROUNDS + 1)]
    ratios = [mine / theirs for mine, theirs in rounds]
    report("`hmc` and `nuts-rs`, eight schools", rounds, " ESS/s", ratios)


if __name__ == "__main__":
    main()
