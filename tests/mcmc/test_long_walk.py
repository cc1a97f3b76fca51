"""The random walk's quick loop must do exactly what its single steps do."""

import numpy as np
import pytest

import mclib as mc
from mclib.mcmc import driver
from tests.support import standard_log_p


class Stepwise(mc.RandomWalk):
    steps = 0

    def step(self, state, rng):
        self.steps += 1
        return super().step(state, rng)


def in_a_box(x):
    inside = np.abs(x).reshape(len(x), -1).max(axis=1) < 3
    return standard_log_p(x) + np.log(inside)  # NumPy would warn of log(0).


@pytest.mark.parametrize("n_draws", [1, 32, 75])
@pytest.mark.parametrize(
    "shape, settings",
    [
        ((1,), {"scale": 2}),
        ((1, 3), {}),
        ((5,), {}),
        ((3, 2), {"cov": [[1, 0.5], [0.5, 2]]}),
        ((2, 2, 3), {"scale": np.arange(1, 7).reshape(2, 3) / 9}),
        ((2, 2, 3), {}),
        ((20_000, 2), {"scale": 1}),
    ],
)
def test_it_gives_the_draws_of_single_steps(shape, settings, n_draws):
    runs, next_numbers = [], []
    for kind in (mc.RandomWalk, Stepwise):
        kernel, rng = kind(in_a_box, **settings), np.random.default_rng(0)
        runs.append(mc.sample(kernel, np.zeros(shape), n_draws, warmup=30, rng=rng))
        next_numbers.append(rng.random())
    quick, slow = runs
    assert kernel.steps == 30 + n_draws
    assert next_numbers[0] == next_numbers[1]
    np.testing.assert_array_equal(quick.accepted, slow.accepted)
    np.testing.assert_allclose(quick.draws, slow.draws, rtol=0, atol=1e-12)
    for name in ("x", "log_p", "accepted"):
        ours, theirs = getattr(quick.state, name), getattr(slow.state, name)
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-12)


def test_only_a_plain_walk_that_keeps_every_point_takes_it(monkeypatch):
    def takes_it(kernel, **options):
        calls.clear()
        mc.sample(kernel, [0.0, 1.0], 3, warmup=0, rng=0, **options)
        return bool(calls)

    calls, loop = [], driver.long_walk
    monkeypatch.setattr(driver, "long_walk", lambda *a: (calls.append(1), loop(*a))[1])
    kernel = mc.RandomWalk(standard_log_p, 1)
    assert takes_it(kernel)
    assert not takes_it(kernel, thin=2) and not takes_it(kernel, record=np.square)
    kernel.step = lambda state, rng: state
    assert not takes_it(kernel)
    monkeypatch.setattr(mc.RandomWalk, "step", lambda self, state, rng: state)
    assert not takes_it(mc.RandomWalk(standard_log_p, 1))


def test_a_density_may_overwrite_its_argument_and_reuse_its_result():
    results = {}

    def untidy(x):
        x **= 2
        return np.multiply(x, -0.5, out=results.setdefault(len(x), np.empty(len(x))))

    tidy, other = (
        mc.sample(mc.RandomWalk(log_p, 2), [0.0, 1.0], 50, warmup=0, rng=0).draws
        for log_p in (standard_log_p, untidy)
    )
    np.testing.assert_array_equal(tidy, other)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_density_is_refused_at_the_same_point(bad):
    messages = []
    for kind in (mc.RandomWalk, Stepwise):
        kernel = kind(lambda x: np.where(x > 4, bad, -(x**2) / 2), 1)
        with pytest.raises(ValueError, match=f"log_p returned {bad} at") as caught:
            mc.sample(kernel, [0.0, 1.0], 5000, warmup=0, rng=0)
        messages.append(str(caught.value))
    assert messages[0] == messages[1]


def test_a_point_that_overflows_is_refused():
    kernel = mc.RandomWalk(np.zeros_like, 1e308)
    with pytest.raises(ValueError, match="points must be finite"):
        mc.sample(kernel, [0.0, 1.0], 100, warmup=0, rng=0)
