"""What Langevin and Hamiltonian Monte Carlo share: settings, start and warm-up."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..batch import BatchFunction, per_point
from ..inputs import Array, as_finite, as_number, check_callable
from .gradient import refuse_wrong_gradient, starting_gradient
from .gradient_tuning import Tuner, Tuning
from .kernel import State, accept_or_stay, starting_log_p
from .mass import Metric

#: A move whose energy error is above this has diverged.
MAX_ENERGY_ERROR = 1000


class GradientKernel:
    """A kernel that follows the gradient. A subclass supplies ``step``."""

    def __init__(
        self,
        log_p: BatchFunction,
        grad_log_p: BatchFunction,
        step_size: float | None,
        n_steps: int | None,
        mass: Any,
        target_acceptance: float,
        check_gradient: bool,
    ) -> None:
        check_callable(log_p, "log_p")
        check_callable(grad_log_p, "grad_log_p")
        if step_size is not None:
            step_size = as_number(step_size, "step_size")
            if step_size <= 0:
                raise ValueError(f"step_size must be positive, got {step_size:g}.")
        if not 0 < as_number(target_acceptance, "target_acceptance") < 1:
            raise ValueError(
                "target_acceptance must be strictly between 0 and 1, got "
                f"{target_acceptance}."
            )
        if mass is None and step_size is not None:
            mass = 1  # A step size means nothing unless its units stay as they are.
        self.log_p, self.grad_log_p = log_p, grad_log_p
        self.step_size, self.n_steps = step_size, n_steps
        self.mass = None if mass is None else as_finite(mass, "mass")
        self.target_acceptance = float(target_acceptance)
        self.check_gradient = check_gradient
        self.needs_warmup = step_size is None or n_steps is None

    def init(self, x: Array) -> State:
        x = np.asarray(x, dtype=float)
        log_p = starting_log_p(self.log_p, x)
        grad = starting_gradient(self.grad_log_p, x)
        if self.check_gradient:
            refuse_wrong_gradient(self.log_p, self.grad_log_p, x)
        metric = None if self.mass is None else Metric.from_mass(self.mass, x.shape[1:])
        tuning: Tuner | Tuning
        if self.step_size and self.n_steps and metric:
            tuning = Tuning(self.step_size, self.n_steps, metric)
        else:
            target = self.target_acceptance
            tuning = Tuner(grad, self.step_size, self.n_steps, metric, target)
        return State(x, log_p, tuning=tuning, grad=grad)

    def adapt(self, state: State, i: int, warmup: int) -> State:
        if not isinstance(state.tuning, Tuner):
            return state
        state.tuning.update(state, i, warmup)
        return state if i + 1 < warmup else replace(state, tuning=state.tuning.result())


def accept_with_gradient(
    state: State, proposal: State, rng: np.random.Generator
) -> State:
    """Accept or stay by ``proposal.log_ratio``, and keep the gradient that applies."""
    new = accept_or_stay(state, proposal.x, proposal.log_p, proposal.log_ratio, rng)
    grad = np.where(per_point(new.accepted, state.x), proposal.grad, state.grad)
    diverged, log_ratio = proposal.diverged, proposal.log_ratio
    return State(new.x, new.log_p, new.accepted, new.tuning, grad, diverged, log_ratio)
