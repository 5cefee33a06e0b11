"""BlackJAX: its random walk in a compiled scan, mapped over the chains, in double precision."""

import time
from functools import cache, partial
from typing import Any

import blackjax
import jax
import jax.numpy as jnp
import numpy as np
from problems import BURN_IN, SCALES, STARTS, Run, log_density, quantity

config: Any = jax.config  # Its methods have no type annotations.
config.update("jax_enable_x64", True)


@cache
def program(problem: str, chains: int, steps: int) -> Any:
    """The compiled function from the chains' keys to their means."""
    start = jnp.array(STARTS[problem])
    walk = blackjax.additive_step_random_walk.normal_random_walk(
        partial(log_density, problem, jnp), jnp.full(len(start), SCALES[problem])
    )

    def step(state: Any, key: Any) -> tuple[Any, Any]:
        state, _ = walk.step(key, state)
        return state, quantity(problem, state.position)

    def chain(key: Any) -> Any:
        _, values = jax.lax.scan(step, walk.init(start), jax.random.split(key, BURN_IN + steps))
        return values[BURN_IN:].mean()

    return jax.jit(jax.vmap(chain)).lower(jax.random.split(jax.random.key(0), chains)).compile()


def blackjax_run(problem: str, chains: int, steps: int, seed: int) -> Run:
    """One of the random walks, without the time to compile it."""
    means, keys = program(problem, chains, steps), jax.random.split(jax.random.key(seed), chains)
    began = time.perf_counter()
    return Run(np.asarray(means(keys)), chains * (steps + BURN_IN), time.perf_counter() - began)
