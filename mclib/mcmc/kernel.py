"""What the driver asks of a kernel, and the accept-or-stay step that most share."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..batch import BatchFunction, check_batched, log_density, per_point
from ..inputs import Array, show


@dataclass(frozen=True, repr=False, eq=False)
class State:
    """Where all the chains are, and what a kernel remembers between steps.

    Attributes
    ----------
    x : ndarray, shape (chains, ...)
    log_p : ndarray, shape (chains,), optional
        The log-density at `x`, so that it is computed only once.
    accepted : ndarray, shape (chains,), optional
        Whether the last step was accepted. Without it, a step counts if it moved.
    tuning : object, optional
        Whatever the kernel learns in warm-up.
    grad : ndarray, shaped like `x`, optional
        The gradient of the log-density at `x`.
    diverged : ndarray, shape (chains,), optional
        Whether the last step diverged. :func:`sample` counts these, and warns.
    log_ratio : ndarray, shape (chains,), optional
        The logarithm of the last step's acceptance ratio, for ``adapt`` to learn from.
    """

    x: Array
    log_p: Any = None
    accepted: Any = None
    tuning: Any = None
    grad: Any = None
    diverged: Any = None
    log_ratio: Any = None

    def __repr__(self) -> str:
        return f"State(shape={np.shape(self.x)})"


class Kernel(Protocol):
    """Any object with these two methods runs in :func:`sample`.

    If it also has ``adapt(state, i, warmup)``, the driver calls that after each warm-up
    step ``i``, and goes on from the state that it returns. Keep what is learnt in the
    state, so that one kernel can serve several runs.
    """

    def init(self, x: Array) -> State:
        """Make the state from a batch of starting points."""

    def step(self, state: State, rng: np.random.Generator) -> State:
        """Move every chain once, leaving the target invariant."""


def is_kernel(value: Any) -> bool:
    """Say whether `value` is a kernel, as opposed to a function or a class."""
    methods = hasattr(value, "init") and hasattr(value, "step")
    return methods and not isinstance(value, type)


def starting_log_p(log_p: BatchFunction, x: Array, name: str = "log_p") -> Array:
    """Evaluate `log_p` at the starting points, which must be in the support."""
    check_batched(log_p, x, name)
    values = log_density(log_p, x, name)
    if values.min() == -np.inf:
        i = values.argmin()
        raise ValueError(
            f"x0 starts chain {i} at {show(x[i])}, where {name} is -inf. "
            "Start every chain inside the support."
        )
    return values


def accept_or_stay(
    state: State, y: Array, log_p_y: Array, log_ratio: Array, rng: np.random.Generator
) -> State:
    """Move each chain to its `y` with probability ``min(1, exp(log_ratio))``."""
    # Minus an exponential is the log of a uniform, with no risk of log(0).
    accepted = -rng.standard_exponential(len(y)) < log_ratio
    return State(
        np.where(per_point(accepted, y), y, state.x),
        np.where(accepted, log_p_y, state.log_p),
        accepted,
        state.tuning,
    )
