"""The one loop that runs every kernel: warm up, then step and record."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..batch import BatchFunction, as_points, evaluate
from ..inputs import Array, Seed, as_count, as_generator, check_fits, warn
from ..moves import Move
from ..progress import progress_bar
from .chains import Chains
from .gibbs import Gibbs
from .kernel import Kernel, State, is_kernel
from .long_walk import is_plain_walk, long_walk
from .start import as_start, first_state, restore_integers


def sample(
    kernel: Kernel | Move,
    x0: Any,
    n_draws: int,
    *,
    warmup: int = 1000,
    thin: int = 1,
    record: BatchFunction | None = None,
    rng: Seed = None,
) -> Chains:
    """Run several Markov chains side by side.

    Parameters
    ----------
    kernel : Kernel or callable
        A kernel such as :class:`RandomWalk`, or a function ``step(x, rng)`` that
        returns the next point of every chain.
    x0 : array_like, shape (chains,) or (chains, d)
        One starting point for each chain; a point may have more axes. If it holds
        integers and so does every draw, the draws are integers.
    n_draws : int
        The number of draws kept from each chain. The start is not one of them.
    warmup : int
        The number of steps that are discarded first. A kernel adapts only in these.
    thin : int
        Keep every `thin`-th step. This saves memory and never improves an estimate.
    record : callable, optional
        Keep ``record(x)`` in place of ``x``, when the whole state is too large.
    rng : int, Generator or None

    Examples
    --------
    >>> quartic = mc.targets.quartic()
    >>> chains = mc.sample(mc.RandomWalk(quartic.log_p), [-3, -1, 1, 3], 5000, rng=0)
    >>> chains.draws.shape
    (4, 5000)
    >>> print(chains.expect(lambda x: x), "against", round(quartic.mean, 3))
    -0.684 ± 0.023 against -0.683
    """
    kernel, x0, rng = as_kernel(kernel), as_start(x0), as_generator(rng)
    n_draws, thin = as_count(n_draws, "n_draws"), as_count(thin, "thin")
    warmup = as_count(warmup, "warmup", minimum=0)
    if warmup == 0 and getattr(kernel, "needs_warmup", False):
        warn(
            "With warmup=0 the kernel learns nothing. Warm it up, or give it its "
            "settings: a scale, or a step_size and for HMC n_steps."
        )

    def keep(x: Array) -> Array:
        if record is None:
            return x
        return evaluate(record, restore_integers(x, x0), "record")

    state = first_state(kernel, x0)
    point = keep(state.x)[0]
    check_fits(len(x0) * n_draws * point.size, "n_draws", "Use thin or record.")
    draws = np.empty((len(x0), n_draws, *point.shape))
    accepted = np.zeros((n_draws, len(x0)))  # A row at a time is quicker to fill.
    diverged = None

    with progress_bar(warmup + n_draws * thin, "sampling") as advance:
        for i in range(warmup):
            state = kernel.step(state, rng)
            if hasattr(kernel, "adapt"):
                state = kernel.adapt(state, i, warmup)
            advance(1)
        if thin == 1 and record is None and is_plain_walk(kernel, state):
            state = long_walk(kernel, state, draws, accepted, rng, advance)
        else:
            for i in range(n_draws):
                for _ in range(thin):
                    before = np.array(state.x)
                    state = kernel.step(state, rng)
                    accepted[i] += was_accepted(state, before)
                    if getattr(state, "diverged", None) is not None:
                        if diverged is None:
                            diverged = np.zeros((len(x0), n_draws), dtype=int)
                        diverged[:, i] += state.diverged
                draws[:, i] = keep(as_points(state.x, x0.shape, "kernel.step"))
                advance(thin)
    if record is None:
        draws = restore_integers(draws, x0)
    if isinstance(state, State):
        state = replace(state, x=restore_integers(state.x, x0))
    if diverged is not None and diverged.any():
        warn(
            f"{diverged.sum()} of {diverged.size * thin} steps after warm-up diverged, "
            "so the draws may miss part of the target. Try a smaller step_size or a "
            "higher target_acceptance. If that fails, reparameterise: take logarithms "
            "of positive parameters, and write a hierarchy in non-centred form."
        )
    return Chains(draws, np.divide(accepted.T, thin, order="C"), state, diverged)


def was_accepted(state: State, before: Array) -> Array:
    if getattr(state, "accepted", None) is not None:
        return state.accepted
    after = as_points(state.x, before.shape, "kernel.step")
    return (after != before).reshape(len(before), -1).any(axis=1)


class _StepFunction(Gibbs):
    """A bare function as a kernel: one update, which counts as accepted if it moves."""

    def step(self, state: State, rng: np.random.Generator) -> State:
        return State(super().step(state, rng).x)

    def _name(self, i: int) -> str:
        return "kernel"


def as_kernel(kernel: Any) -> Kernel:
    if is_kernel(kernel):
        return kernel
    if not isinstance(kernel, type) and _takes_two_arguments(kernel):
        return _StepFunction([kernel])
    raise TypeError(
        "kernel must be a kernel such as mc.RandomWalk(log_p), or a function "
        f"step(x, rng); got {getattr(kernel, '__name__', type(kernel).__name__)}."
    )


def _takes_two_arguments(function: Callable[..., Any]) -> bool:
    try:
        inspect.signature(function).bind(None, None)
    except (TypeError, ValueError):
        return False
    return True
