"""Races `hmc` and `nuts` against CmdStan and nutpie on nine posteriors, and `ensemble` against emcee.

The score is the least bulk ESS over the parameters, as ArviZ works it out, for each processor
second with burn-in. Every sampler has its default lengths. Ours is timed as a whole process, and
the peers without compiling. The samplers take turns on each seed, and a row gives the medians.
Each peer has the better of its two metrics on a further seed, which the work folder remembers.

Usage: CMDSTAN=FOLDER python posteriors.py PATH_TO_ERGODIC WORK_FOLDER
"""

import json
import os
import resource
import shutil
import statistics
import subprocess
import sys
import time
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import arviz
import emcee
import numpy as np
import nutpie
import pandas as pd
import pymc_models
from numpy.typing import NDArray
from problems import DATA, ROOT

# The parameters that are scored. The first two posteriors are linear regressions.
POSTERIORS = {
    "kidiq": ["a", "b", "sigma"],
    "diamonds": ["b", "Intercept", "sigma"],
    "garch": ["mu", "alpha0", "alpha1", "beta1"],
    "arma": ["mu", "phi", "theta", "sigma"],
    "hmm_example": ["theta1", "theta2", "mu"],
    "low_dim_gauss_mix": ["mu", "sigma", "theta"],
    "gp_pois_regr": ["rho", "alpha", "f"],
    "wells_data": ["a", "b"],
    "radon_mn": ["m", "b", "s", "sigma", "z"],
}
SEEDS = range(1, 6)
PEER_CHAINS = 4

# Each has the shape (chains, draws, …).
Draws = dict[str, NDArray[Any]]
# Takes a seed, and gives the draws, the processor seconds and the count of divergences.
Sampler = Callable[[int], tuple[Draws, float, int]]


def timed(command: list[str]) -> float:
    """The processor seconds of a command."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def by_variable(chains: list[Any], names: list[str], separator: str) -> Draws:
    """The columns of each variable, from a table for each chain."""
    columns = {
        name: [own for own in chains[0] if own.split(separator)[0] == name] for name in names
    }
    return {
        name: np.stack([chain[own].to_numpy() for chain in chains]) for name, own in columns.items()
    }


def score(draws: Draws, seconds: float) -> float:
    sizes = arviz.ess(arviz.convert_to_dataset(draws))
    return min(float(sizes[name].min()) for name in draws) / seconds


def agrees(draws: Draws, reference: Draws) -> bool:
    """Whether every mean lies within 0.3 standard deviations of the reference's."""
    gaps = (
        (draws[name].mean((0, 1)) - own.mean((0, 1))) / own.std((0, 1))
        for name, own in reference.items()
    )
    return all(np.all(np.abs(gap) < 0.3) for gap in gaps)


def race(samplers: dict[str, Sampler]) -> tuple[dict[str, float], int]:
    """Each sampler's median score, and CmdStan's divergences. Most runs must agree with the first."""
    scores: dict[str, list[float]] = {label: [] for label in samplers}
    misses, divergences = dict.fromkeys(samplers, 0), 0
    reference: Draws = {}
    for seed in SEEDS:
        for label, sampler in samplers.items():
            draws, seconds, diverged = sampler(seed)
            reference = reference or draws
            scores[label].append(score(draws, seconds))
            misses[label] += not agrees(draws, reference)
            divergences += diverged * (label == "CmdStan")
    if 2 * max(misses.values()) > len(SEEDS):
        print(f"runs that disagree: {misses}", file=sys.stderr)
    return {label: statistics.median(own) for label, own in scores.items()}, divergences


def better(samplers: list[Sampler], memo: Path) -> Sampler:
    if not memo.exists():
        memo.write_text(str(np.argmax([score(*sampler(99)[:2]) for sampler in samplers])))
    return samplers[int(memo.read_text())]


def ours(
    ergodic: str, name: str, file: Path, work: Path, kind: str, seed: int
) -> tuple[Draws, float, int]:
    """The timed run keeps no draws. A second one writes the same draws out."""
    table = "kids" if name == "kidiq" else "d"
    command = [
        ergodic,
        "run",
        str(ROOT / f"tests/data/{name}.toml"),
        f"--out={work}",
        "--fresh",
        "--quiet",
    ]
    command += ["--threads=1", f"--seed={seed}", "--set=run.chains=8"]
    command += [f"--set=method.kind={kind}", f"--set=data.{table}='{file}'"]
    seconds = timed(command)
    timed([*command, "--set=output.draws=true", "--set=output.quantities=true"])
    chains = [chain for _, chain in pd.read_csv(work / name / "draws.csv").groupby("chain")]
    if kind == "ensemble":
        # The walkers take turns, and ArviZ must see each as a chain, as it does those of emcee.
        walkers = tomllib.loads((work / name / "run.toml").read_text())["cell"][0]["method"][
            "walkers"
        ]
        chains = [chain.iloc[first::walkers] for chain in chains for first in range(walkers)]
    return by_variable(chains, POSTERIORS[name], "["), seconds, 0


def compile_stan(name: str, work: Path) -> Path:
    """With the flags that CmdStan's manual gives for speed, and for this processor."""
    if not (work / name).with_suffix(".exe").exists():
        source = Path(
            shutil.copy(Path(__file__).parent / f"stan/{name}.stan", work / f"{name}_model.stan")
        )
        flags = [
            "STAN_CPP_OPTIMS=true",
            "STAN_NO_RANGE_CHECKS=true",
            "STANCFLAGS=--O1",
            "CXXFLAGS_OPTIM=-march=native",
        ]
        timed(["make", "-C", os.environ["CMDSTAN"], *flags, str(source.with_suffix(""))])
        source.with_suffix("").rename((work / name).with_suffix(".exe"))
    return (work / name).with_suffix(".exe")


def cmdstan(name: str, work: Path, metric: str, seed: int) -> tuple[Draws, float, int]:
    command = [
        str(compile_stan(name, work)),
        "sample",
        f"num_chains={PEER_CHAINS}",
        "algorithm=hmc",
        f"metric={metric}",
    ]
    command += [
        "data",
        f"file={work / name}.json",
        "random",
        f"seed={seed}",
        "output",
        f"file={work}/chain.csv",
    ]
    seconds = timed([*command, "refresh=0"])
    chains = [
        pd.read_csv(work / f"chain_{chain + 1}.csv", comment="#") for chain in range(PEER_CHAINS)
    ]
    return (
        by_variable(chains, POSTERIORS[name], "."),
        seconds,
        sum(int(own["divergent__"].sum()) for own in chains),
    )


def with_nutpie(name: str, compiled: Any, low_rank: bool, seed: int) -> tuple[Draws, float, int]:
    began = time.process_time()
    options = {
        "chains": PEER_CHAINS,
        "cores": 1,
        "progress_bar": False,
        "low_rank_modified_mass_matrix": low_rank,
    }
    trace = nutpie.sample(compiled, seed=seed, save_warmup=False, **options)
    seconds = time.process_time() - began
    draws = {own: np.atleast_3d(trace.posterior[own].to_numpy()) for own in POSTERIORS[name]}
    return draws, seconds, int(trace.sample_stats["diverging"].sum())


def with_emcee(data: pymc_models.Data, seed: int) -> tuple[Draws, float, int]:
    """On `kidiq`: 32 walkers from near the peak, evaluated together, with its tutorial's moves."""

    def log_density(walkers: NDArray[Any]) -> NDArray[Any]:
        a, b, sigma = walkers.T
        squares = ((data["kid_score"] - a[:, None] - b[:, None] * data["mom_iq"]) ** 2).sum(axis=1)
        height = (
            -squares / (2 * sigma**2)
            - data["N"] * np.log(np.abs(sigma))
            - np.log1p((sigma / 2.5) ** 2)
        )
        return np.where(sigma > 0, height, -np.inf)

    np.random.seed(seed)
    moves = [(emcee.moves.DEMove(), 0.8), (emcee.moves.DESnookerMove(), 0.2)]
    began, sampler = (
        time.process_time(),
        emcee.EnsembleSampler(32, 3, log_density, moves=moves, vectorize=True),
    )
    sampler.run_mcmc([26, 0.6, 18] + 1e-3 * np.random.randn(32, 3), 3000)
    seconds, chain = time.process_time() - began, sampler.get_chain(discard=500).swapaxes(0, 1)
    return {name: chain[:, :, [at]] for at, name in enumerate(POSTERIORS["kidiq"])}, seconds, 0


def entrants(ergodic: str, name: str, work: Path) -> dict[str, Sampler]:
    if name == "kidiq":
        file = DATA / "kidiq.csv"
        table = pd.read_csv(file)
        (work / "kidiq.json").write_text(json.dumps({"N": len(table), **table.to_dict("list")}))
    else:
        file = DATA / f"posteriordb/{name}.json"
        shutil.copyfile(file, work / f"{name}.json")
    data = json.loads((work / f"{name}.json").read_text())
    data = {key: np.array(value) for key, value in data.items()}
    compiled = nutpie.compile_pymc_model(pymc_models.model(name, data))
    stans: list[Sampler] = [partial(cmdstan, name, work, own) for own in ("diag_e", "dense_e")]
    pies: list[Sampler] = [partial(with_nutpie, name, compiled, own) for own in (False, True)]
    run = partial(ours, ergodic, name, file, work)
    found: dict[str, Sampler] = {kind: partial(run, kind) for kind in ("hmc", "nuts")}
    found["CmdStan"] = better(stans, work / f"{name}.cmdstan")
    found["nutpie"] = better(pies, work / f"{name}.nutpie")
    if name == "kidiq":
        found.update(ensemble=partial(run, "ensemble"), emcee=partial(with_emcee, data))
    return found


def main() -> None:
    ergodic, work = sys.argv[1], Path(sys.argv[2]).resolve()
    work.mkdir(parents=True, exist_ok=True)
    columns = ["`hmc`", "`nuts`", "CmdStan", "nutpie", "`hmc` over the better", "`nuts` over it"]
    print(f"| Posterior | {' | '.join(columns)} | CmdStan's divergences |\n{'|---' * 8}|")
    ratios, walkers = [], ""
    for name in POSTERIORS:
        rates, divergences = race(entrants(ergodic, name, work))
        best = max(rates["CmdStan"], rates["nutpie"])
        ratios.append([rates[kind] / best for kind in ("hmc", "nuts")])
        cells = [f"{rate:,.0f}" for rate in list(rates.values())[:4]]
        cells += [f"{ratio:.1f}" for ratio in ratios[-1]]
        print(f"| `{name}` | {' | '.join(cells)} | {divergences} |", flush=True)
        if "emcee" in rates:
            walkers = (
                f"`ensemble` on `{name}`: {rates['ensemble']:,.0f}; emcee: {rates['emcee']:,.0f}"
            )
    for label, rows in (("geometric mean", ratios), ("without the linear regressions", ratios[2:])):
        means = [f"{statistics.geometric_mean(column):.1f}" for column in zip(*rows, strict=True)]
        print(f"| {label} | | | | | {' | '.join(means)} | |")
    print(f"\n{walkers}")


if __name__ == "__main__":
    main()
