"""The random walk's steps after warm-up, taken many at a time.

With a cheap density, most of a step's time goes on making a state and on checking it.
The random walk needs neither between its steps, and its noise does not depend on where
the chains are. Read `RandomWalk.step` first: this gives the same draws, from the same
random numbers.
"""

from collections.abc import Callable
from typing import TypeGuard

import numpy as np

from ..batch import as_points, bare_log_density, per_point, quietly
from ..inputs import Array
from .adaptation import GaussianStep
from .kernel import Kernel, State
from .random_walk import RandomWalk

_STEP = RandomWalk.step
# Noise is drawn ahead for this many steps, if that is no more than so many numbers.
_STEPS_AHEAD, _NUMBERS_AHEAD = 32, 2**15


def is_plain_walk(kernel: Kernel, state: State) -> TypeGuard[RandomWalk]:
    """Say whether this is a random walk whose step nobody has replaced."""
    return (
        isinstance(kernel, RandomWalk)
        and kernel.step == _STEP.__get__(kernel)
        and type(state.tuning) is GaussianStep
    )


@quietly
def long_walk(
    kernel: RandomWalk,
    state: State,
    draws: Array,
    accepted: Array,
    rng: np.random.Generator,
    advance: Callable[[int], object],
) -> State:
    """Fill `draws`, by chain and step, and `accepted`, by step and chain."""
    x, log_p = state.x.copy(), state.log_p.copy()
    ahead = max(1, min(_STEPS_AHEAD, _NUMBERS_AHEAD // x.size))
    moves = np.empty(len(x), dtype=bool)
    moves_by_row = per_point(moves, x)  # A view, which changes with `moves`.
    for start in range(0, len(accepted), ahead):
        n = min(ahead, len(accepted) - start)
        jumps, minus_log_u = _noise(state.tuning, n, x, rng)
        path = np.empty_like(jumps)
        for i in range(n):
            y = x + jumps[i]
            log_p_y = bare_log_density(kernel.log_p, y)
            np.less(log_p - log_p_y, minus_log_u[i], out=moves)
            np.copyto(x, y, where=moves_by_row)
            np.putmask(log_p, moves, log_p_y)
            path[i], accepted[start + i] = x, moves
            advance(1)
        as_points(x, x.shape, "kernel.step")  # A point that overflows stays infinite.
        draws[:, start : start + n] = path.swapaxes(0, 1)
    return State(x, log_p, moves, state.tuning)


def _noise(
    step: GaussianStep, n: int, x: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Draw the random numbers of `n` steps, in the order that single steps would."""
    normal, exponential = np.empty((n, len(x), x[0].size)), np.empty((n, len(x)))
    for i in range(n):
        rng.standard_normal(out=normal[i])
        rng.standard_exponential(out=exponential[i])
    return step.colour(normal).reshape(n, *x.shape), exponential
