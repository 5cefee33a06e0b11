"""Runs the same problems in `ergodic` and its peers on one core, and writes their table into the docs.

Usage: python run.py [PATH_TO_ERGODIC]
"""

import csv
import os
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
from problems import BURN_IN, DATA, ROOT, Run, rust_programs
from with_blackjax import blackjax_run
from with_numba import numba_run
from with_numpy import emcee_run, numpy_run

# Takes a problem, its chains, their steps and a seed.
Peer = Callable[[str, int, int, int], Run]

ROUNDS = 7
SECONDS = 0.5
CHAINS = 256
LEAST_STEPS = 1000
C_CHAINS = 64
C_SOURCE = Path(os.environ.get("ERGODIC_PEER", ROOT / "benches/peers/vector.c"))
SCRATCH = ROOT / "target/peers"

# Each problem's config, its answer, and the variance of what is averaged if that is finite.
PROBLEMS = {
    "integrand": ("benches/workloads/integrand.toml", 1.2988519351, 0.08175),
    "grid": ("benches/workloads/grid.toml", 1.2988519194, None),
    "bimodal": ("benches/workloads/bimodal.toml", 7.0, 23.5),
    "kidiq": ("tests/data/kidiq.toml", 0.609975, 0.003433),
}


def ergodic_run(ergodic: str, problem: str, chains: int, steps: int, seed: int) -> Run:
    """The whole process, with its statistics and files."""
    settings = [f"run.chains={chains}", f"run.steps={steps}", f"run.seed={seed}"]
    if problem == "kidiq":
        settings += [f"data.kids={DATA / 'kidiq.csv'}", "estimate.b=b", "run.burn_in=6000"]
    with tempfile.TemporaryDirectory() as out:
        command = [ergodic, "run", str(ROOT / PROBLEMS[problem][0]), "--out", out, "--threads=1"]
        began = time.perf_counter()
        subprocess.run(
            command + [f"--set={own}" for own in settings], check=True, capture_output=True
        )
        seconds, folder = time.perf_counter() - began, Path(out) / problem
        rows, [timing] = (
            list(csv.DictReader((folder / name).read_text().splitlines()))
            for name in ("chains.csv", "timing.csv")
        )
        (SCRATCH / "run.toml").write_text((folder / "run.toml").read_text())
    return Run(np.array([float(row["estimate"]) for row in rows]), int(timing["steps"]), seconds)


def rust_run(program: str, problem: str, chains: int, steps: int, seed: int) -> Run:
    """One of the programs in `rust`."""
    command = [rust_programs() / program, problem, chains, steps, seed, DATA]
    seconds, *means = map(float, subprocess.check_output(list(map(str, command))).split())
    return Run(np.array(means), chains * (steps + (problem != "integrand") * BURN_IN), seconds)


@cache
def c_program() -> Path:
    """The C peer, built as its header says."""
    flags = ["-O3", "-march=native", "-mprefer-vector-width=512", "-ffast-math"]
    subprocess.run(["gcc", *flags, C_SOURCE, "-lm", "-o", SCRATCH / "vector"], check=True)
    return SCRATCH / "vector"


def c_run(problem: str, chains: int, steps: int, _seed: int) -> Run:
    """It has its own chains and seed, and gives one mean of them all."""
    command = [str(c_program()), problem, str(chains * steps // C_CHAINS)]
    mean, nanoseconds = map(float, subprocess.check_output(command).split())
    return Run(np.array([mean]), chains * steps, chains * steps * nanoseconds / 1e9)


def steps_for(peer: Peer, problem: str, chains: int) -> int:
    """The steps of each chain that take about `SECONDS`."""
    steps = LEAST_STEPS
    while (seconds := peer(problem, chains, steps, 0).seconds) < 0.8 * SECONDS:
        steps = round(steps * min(SECONDS / seconds, 30))
    return steps


def chain_variance(name: str, problem: str, runs: list[Run], ours: list[Run]) -> float:
    """The variance of a chain's mean, once the answer has been checked against it."""
    means = np.concatenate([run.means for run in runs])
    variance, count = float(np.var(means, ddof=1)), len(means)
    if len(runs[0].means) == 1 and runs[0].means == runs[1].means:
        # The C peer runs our chain, so its one mean has the variance that ours would have at its length.
        own = chain_variance("ergodic", problem, ours, ours)
        variance, count = own * ours[0].steps / len(ours[0].means) / runs[0].steps, 1
    if abs(means.mean() - PROBLEMS[problem][1]) > 6 * (variance / count) ** 0.5:
        sys.exit(f"{name} gave {means.mean()} for {problem}")
    return variance


def race(problem: str, chains: int, peers: dict[str, Peer]) -> list[str]:
    """The rows of one problem. The first peer is ours."""
    steps = {name: steps_for(peer, problem, chains) for name, peer in peers.items()}
    runs: dict[str, list[Run]] = {name: [] for name in peers}
    for seed in range(1, ROUNDS + 1):
        for name, peer in peers.items():
            runs[name].append(peer(problem, chains, steps[name], seed))
    ours, rows, spread = next(iter(runs.values())), [], PROBLEMS[problem][2]
    for name, own in runs.items():
        variance, seconds = (
            chain_variance(name, problem, own, ours),
            statistics.median(run.seconds for run in own),
        )
        rate = (
            f"{spread / variance * len(own[0].means) / seconds:.1e}"
            if spread and chains == CHAINS
            else ""
        )
        ratios = [b.seconds / b.steps * a.steps / a.seconds for a, b in zip(ours, own, strict=True)]
        low, middle, high = statistics.quantiles(ratios, n=4)
        ratio = "" if own is ours else f"{middle:.2f} ({low:.2f} to {high:.2f})"
        cost = seconds / own[0].steps * 1e9
        rows.append(f"| `{problem}` | {chains} | {name} | {cost:,.1f} | {rate} | {ratio} |")
        print(rows[-1], flush=True)
    return rows


def versions() -> str:
    """The machine, and the version of each peer."""
    run = tomllib.loads((SCRATCH / "run.toml").read_text())
    crates = tomllib.loads((ROOT / "benches/peers/rust/Cargo.lock").read_text())["package"]
    tools = [f"{name} {version(name)}" for name in ("numpy", "numba", "blackjax", "jax", "emcee")]
    tools += [f"mini-mcmc {own['version']}" for own in crates if own["name"] == "mini-mcmc"]
    tools.append(" ".join(subprocess.check_output(["rustc", "--version"], text=True).split()[:2]))
    tools.append("gcc " + subprocess.check_output(["gcc", "-dumpfullversion"], text=True).strip())
    return f"On {run['cpu']} with {run['simd']}: {', '.join(tools)}."


def main() -> None:
    """Replaces the table between the two marks in docs/performance.md."""
    if len(sys.argv) == 1:
        subprocess.run(["cargo", "build", "--quiet", "--release"], cwd=ROOT, check=True)
    ergodic = sys.argv[1] if len(sys.argv) > 1 else str(ROOT / "target/release/ergodic")
    rust_programs()
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    few: dict[str, Peer] = {
        "`ergodic`": partial(ergodic_run, ergodic),
        "scalar Rust": partial(rust_run, "scalar"),
    }
    arrays: dict[str, Peer] = {"NumPy": numpy_run, "Numba": numba_run}
    walks: dict[str, Peer] = {
        "BlackJAX": blackjax_run,
        "emcee": emcee_run,
        "mini-mcmc": partial(rust_run, "mini"),
    }
    rows = [
        "| Problem | Chains | Program | ns for a step | ESS a second | Our speed against it |",
        "|---" * 6 + "|",
    ]
    for problem in PROBLEMS:
        c: dict[str, Peer] = (
            {"vectorised C": c_run} if problem != "kidiq" and C_SOURCE.exists() else {}
        )
        rows += race(
            problem, CHAINS, few | c | arrays | (walks if problem in ("bimodal", "kidiq") else {})
        )
    for chains, problems in ((4, list(PROBLEMS)), (1, ["bimodal"])):
        for problem in problems:
            rows += race(problem, chains, few)
    page, mark = ROOT / "docs/performance.md", "<!-- peers -->\n"
    before, _, after = page.read_text().split(mark)
    page.write_text(mark.join([before, "\n".join([*rows, "", versions(), ""]), after]))


if __name__ == "__main__":
    main()
