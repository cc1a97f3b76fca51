"""The steps of `Cloud` for a single filter, with no axis for the filters.

Its largest weight, total and ESS are then plain numbers. With a few hundred particles
NumPy takes longer to start an operation than to do it, so this saves much of the time.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from ..inputs import Array
from ..resampling import resample_rows
from .model import draw_next, log_observed


class SingleCloud:
    """The particles and weights of one filter at the current time."""

    def __init__(self, model: Any, x: Array, rng: np.random.Generator) -> None:
        self.model, self.x, self.rng, self.n = model, x, rng, len(x)
        self.log_likelihood, self._ones = 0.0, np.ones(self.n)
        self._start_afresh()

    def _start_afresh(self) -> None:
        # The weights are not normalised: they sum to `_total`.
        self._w, self._log_w = np.ones(self.n), np.zeros(self.n)
        self._total = float(self.n)

    @property
    def weights(self) -> Array:
        return self._w / self._total

    @property
    def ess(self) -> Any:
        return self._total**2 / self._w.dot(self._w)

    def resample(self, which: Any, scheme: str) -> Array:
        """Resample, and return the ancestors. `which` can only mean this filter."""
        ancestors = resample_rows(self.weights[None], self.n, scheme, self.rng)[0]
        self.x = self.x.take(ancestors, axis=0)
        self._start_afresh()
        return ancestors

    def move(self, t: int) -> None:
        """Draw the states at time `t`."""
        self.x = draw_next(self.model, t, self.x, self.rng)

    def weigh(self, t: int, y_t: Any) -> None:
        """Multiply in the observation at time `t`, unless it is missing."""
        if y_t is None:
            return
        log_w = self._log_w
        log_w += log_observed(self.model, t, self.x, y_t)
        largest = log_w.item(log_w.argmax())
        if largest == -math.inf:  # The estimate is 0; idle on equal weights.
            self.log_likelihood = -math.inf
            self._start_afresh()
            return
        if abs(largest) > 30:  # Rescale long before anything can overflow or vanish.
            log_w -= largest
            self.log_likelihood += largest
        w = np.exp(log_w, out=self._w)
        total = float(w.dot(self._ones))  # This starts three times sooner than w.sum().
        self.log_likelihood += math.log(total / self._total)
        self._total = total

    def moments(self) -> tuple[Any, Any]:
        """Return the weighted mean and variance."""
        w, x = self._w, self.x
        average: Any = w.dot if x.ndim <= 2 else partial(np.tensordot, w, axes=1)
        mean = average(x) / self._total
        squares = x - mean
        squares *= squares
        return mean, average(squares) / self._total
