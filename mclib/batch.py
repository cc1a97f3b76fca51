"""The batch convention, and the checked evaluation of a user's functions.

A function takes ``n`` points stacked along the first axis and returns ``n`` values.
One written for a single point often runs on a batch without complaint and returns
nonsense, so each method first tries it on a few small batches (`check_batched`).
"""

import functools
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np

from .inputs import Array, all_finite, as_array, check_callable, show

BatchFunction: TypeAlias = Callable[[Array], Any]

# What code raises when it gets an array of a shape or type that it did not expect.
CODE_ERRORS = (IndexError, TypeError, ValueError)

# Users' functions run with NumPy's warnings off, and their results get checked instead:
# np.where(x > 0, np.log(x), -np.inf) is correct code. A `bare_` function leaves this to
# its caller, so that a loop can turn them off once for all its steps.
quietly = np.errstate(divide="ignore", invalid="ignore", over="ignore")

CONVENTION = (
    "mclib passes n points at once, in an array of shape (n,) or (n, d), and expects n "
    "values back: write np.sum(x**2, axis=1) for np.sum(x**2), x[:, 0] for x[0] and "
    "np.exp for math.exp. Or wrap a function of one point in mc.pointwise."
)


def pointwise(f: Callable[[Any], Any]) -> BatchFunction:
    """Turn a function of one point into a function of a batch.

    It loops in Python, so it is slower than a function written for batches.

    Parameters
    ----------
    f : callable
        Takes one point, and returns its value.

    Examples
    --------
    >>> log_p = mc.pointwise(lambda x: -0.5 * np.sum(x**2))
    >>> log_p(np.array([[1.0, 1.0], [2.0, 0.0], [3.0, 1.0]]))
    array([-1., -2., -5.])
    """
    check_callable(f, "f")

    @functools.wraps(f)
    def batched(x: Array) -> Array:
        return np.array([f(point) for point in np.asarray(x)])

    return batched


def _bare_call(f: BatchFunction, x: Array, name: str) -> Array:
    # The copy keeps our points safe from `x -= mean`.
    return as_array(f(x.copy()), f"The result of {name}").astype(float)


_call = quietly(_bare_call)


def _wrong_shape(name: str, found: tuple[int, ...], x: Array) -> ValueError:
    return ValueError(
        f"{name} returned shape {found} for a batch of {len(x)} points of shape "
        f"{x.shape}; expected {(len(x),)}. {CONVENTION}"
    )


def check_batched(f: BatchFunction, x: Array, name: str, vector: bool = False) -> None:
    """Refuse `f` unless it gives each point of a batch a value of that point alone.

    With `vector`, a point's value may be an array.
    """
    check_callable(f, name)
    # Two sizes that equal no axis of a point, so that no shape is right by accident.
    few, more = [m for m in range(2, x.ndim + 3) if m not in x.shape[1:]][:2]
    points = x[np.arange(more) % len(x)]
    results = []
    for batch in (points[:few], points):
        try:
            values = _call(f, batch, name)
        except CODE_ERRORS as error:
            raise ValueError(
                f"{name} failed on a batch of shape {batch.shape} with "
                f"{type(error).__name__}: {error}\n{CONVENTION} Data in pandas "
                "columns do not broadcast; take .to_numpy() of them first."
            ) from error
        if values.shape[:1] != (len(batch),) or (values.ndim > 1 and not vector):
            raise _wrong_shape(name, values.shape, batch)
        results.append(values)
    first, again = results[0], results[1][:few]
    if first.shape != again.shape:
        raise _wrong_shape(name, results[1].shape, points)
    mixes = _differ(first, again) or _feels_its_twins(f, points, results[1], name)
    if mixes and np.array_equal(first, _call(f, points[:few], name), equal_nan=True):
        # Only a function that repeats itself is judged: a noisy one cannot be.
        raise ValueError(
            f"{name} gives a point a value that depends on the other points in the "
            f"batch, as a sum or a mean without an axis does. {CONVENTION}"
        )


def _feels_its_twins(f: BatchFunction, x: Array, values: Array, name: str) -> bool:
    """Among equal points, such as starts, a stray mean shows only if they part."""
    if x.dtype.kind == "f" and (x == x[0]).all():
        with suppress(Exception), np.errstate(invalid="ignore"):  # We made them up.
            apart = np.concatenate([x[:1], 1.1 * x[1:] + 0.1])
            change = np.abs(_call(f, apart, name) - values)
            return bool(np.any(change[0] > 1e-3 * change[1] + 1e-9 * abs(values[0])))
    return False


def _differ(a: Array, b: Array) -> bool:
    return not np.allclose(a, b, rtol=1e-5, atol=1e-8, equal_nan=True)


def bare_values(f: BatchFunction, x: Array, name: str, vector: bool) -> Array:
    """Evaluate `f` on a batch, and check only the shape of the result."""
    if len(x) == 1:  # SciPy drops the batch axis of a single point, so send it twice.
        return bare_values(f, np.concatenate([x, x]), name, vector)[:1]
    values = _bare_call(f, x, name)
    if (values.shape[:1] if vector else values.shape) != (len(x),):
        raise _wrong_shape(name, values.shape, x)
    return values


def bare_log_density(log_p: BatchFunction, x: Array, name: str = "log_p") -> Array:
    """Evaluate a log-density on a batch: one value a point, finite or ``-inf``."""
    values = bare_values(log_p, x, name, vector=False)
    if not values[values.argmax()] < np.inf:  # argmax finds a NaN if there is one.
        i = np.flatnonzero(~(values < np.inf))[0]
        raise ValueError(
            f"{name} returned {values[i]} at x = {show(x[i])}. A log-density must be "
            "finite, or -inf outside the support: np.where(inside, value, -np.inf)."
        )
    return values


@quietly
def shaped_values(f: BatchFunction, x: Array, name: str, vector: bool) -> Array:
    """Call `bare_values` with NumPy's warnings off."""
    return bare_values(f, x, name, vector)


@quietly
def log_density(log_p: BatchFunction, x: Array, name: str = "log_p") -> Array:
    """Call `bare_log_density` with NumPy's warnings off."""
    return bare_log_density(log_p, x, name)


def evaluate(f: BatchFunction, x: Array, name: str = "f") -> Array:
    """Evaluate a function of interest: a finite number or array for each point."""
    check_batched(f, x, name, vector=True)
    values = shaped_values(f, x, name, vector=True)
    bad = ~np.isfinite(values)
    if bad.any():
        i = np.argwhere(bad)[0, 0]
        raise ValueError(
            f"{name} returned {show(values[i])} at x = {show(x[i])}. "
            "Make it finite at every point that can be drawn."
        )
    return values


def as_points(result: Any, shape: tuple[int, ...], name: str) -> Array:
    """Check the batch of new points that a user's function returned."""
    if result is None:
        raise TypeError(f"{name} returned None; it must return the new points.")
    points = as_array(result, f"The result of {name}")
    if points.shape != shape:
        raise ValueError(
            f"{name} returned shape {points.shape}; expected {shape}. It works on a "
            "whole batch at once, with one row for each point."
        )
    if not all_finite(points):
        i = np.argwhere(~np.isfinite(points))[0, 0]
        raise ValueError(
            f"{name} returned {show(points[i])} in row {i}; points must be finite."
        )
    return points


def per_point(values: Array, like: Array) -> Array:
    """Add trailing axes to `values`, so that they broadcast over the points `like`."""
    return values.reshape(values.shape + (1,) * (like.ndim - values.ndim))
