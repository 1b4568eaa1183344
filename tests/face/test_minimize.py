import gc
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from swarm_samplers import minimize

BOX = [(-5, 5), (0, 20), (-0.3, 0.1)]
OPTIMUM = np.array([2.0, 3.0, 0.1])


def bowl(x):
    return ((x - OPTIMUM) ** 2).sum(axis=-1)


class Watched:
    def __init__(self, fun=bowl, error=None, at=None):
        self.points, self._fun, self._error, self._at = [], fun, error, at

    def __call__(self, x):
        if len(self.points) == self._at:
            raise self._error
        self.points.append(x.copy())
        x[:] = np.nan  # an objective may write on its argument
        return self._fun(self.points[-1])


def test_finds_a_shifted_optimum_within_the_box_and_the_budget(method):
    budget = 151 if method["guided"] or method["algorithm"] == "GuidedPSO" else 2001
    fun = Watched()
    result = minimize(fun, BOX, budget=budget, seed=0, **method)
    low, high = np.transpose(BOX)
    assert result.nfev == len(fun.points) == budget
    assert ((low <= fun.points) & (fun.points <= high)).all()
    assert result.fun == bowl(result.x) == bowl(np.array(fun.points)).min() == result.history[-1]
    assert len(result.history) == result.nit + 1 and (np.diff(result.history) <= 0).all()
    if method["algorithm"] == "BinaryPSO":
        assert_array_equal(result.x, [5, 0, 0.1])
    else:
        assert result.fun < 0.02


def test_vectorised_gives_the_same_run(name):
    single, whole = (
        minimize(bowl, BOX, algorithm=name, budget=40, seed=1, vectorized=v) for v in (False, True)
    )
    assert_array_equal(single.history, whole.history)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.slow
def test_leaves_a_region_that_fails(name, bad):
    fun = Watched(lambda x: bad if x[0] < 0 or len(fun.points) < 20 else bowl(x))
    result = minimize(fun, BOX, algorithm=name, budget=200, seed=0)
    assert result.success and result.x[0] >= 0
    assert np.mean([x[0] < 0 for x in fun.points[-60:]]) < 0.3


def test_says_so_when_everything_fails(name):
    result = minimize(lambda x: np.nan, BOX, algorithm=name, budget=30)
    assert not result.success and result.nfev == 30 and "NaN" in result.message


@pytest.mark.parametrize("algorithm", ["QPSO", "GuidedPSO"])
@pytest.mark.parametrize("at", [2, 23])
def test_an_interrupt_or_exception_keeps_the_best(algorithm, at):
    settings = {"algorithm": algorithm, "swarm_size": 5, "seed": 0}
    fun = Watched(error=KeyboardInterrupt, at=at)
    interrupted = minimize(fun, BOX, **settings)
    with pytest.raises(ZeroDivisionError) as caught:
        minimize(Watched(error=ZeroDivisionError, at=at), BOX, **settings)
    for result in interrupted, caught.value.result:
        assert (result.fun, result.nfev, result.success) == (min(map(bowl, fun.points)), at, False)


def test_a_callback_stops_the_run():
    def raising(so_far):
        if so_far.nit == 3:
            raise StopIteration

    for callback in raising, lambda so_far: so_far.nit == 3:
        result = minimize(bowl, BOX, algorithm="QPSO", swarm_size=5, callback=callback)
        assert (result.nit, result.nfev, result.success) == (3, 20, True)


def test_prints_only_when_asked(capsys):
    minimize(bowl, BOX, budget=10)
    assert capsys.readouterr() == ("", "")
    minimize(bowl, BOX, budget=10, progress=True)
    assert "10/10" in capsys.readouterr().err


def test_boundary_modes():
    def outside(boundary):
        fun = Watched(lambda x: x.sum())
        result = minimize(fun, [(0, 1)] * 2, algorithm="InertiaPSO", seed=0, boundary=boundary)
        return np.min(fun.points) < 0, result.nfev < 1000

    assert [outside(mode) for mode in ("clip", "skip", "free")] == [(0, 0), (0, 1), (1, 0)]


@pytest.mark.parametrize("bounds", [[(1, 1), (0, 2)], [(1, 1)], [(1, 1), (-1e308, 1e308)]])
def test_equal_bounds_fix_a_parameter(name, bounds):
    assert minimize(lambda x: abs(x[-1]), bounds, algorithm=name, budget=30).x[0] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"swarm_size": 0}, "swarm_size.* from 3 to 10000, got 0"),
        ({"swarm_size": 10**9}, "swarm_size.* to 10000"),
        ({"budget": -1}, "budget must be an integer of at least 1, got -1"),
        ({"budget": 1.5}, "budget must be an integer"),
        ({"seed": -1}, "seed must be"),
        ({"bounds": [(0, 1), (2, 1)]}, r"bounds\[1\] .* low <= high, got \(2.0, 1.0\)"),
        ({"bounds": [(0, np.inf)]}, "finite"),
        ({"bounds": [(0, None)]}, "pairs"),
        ({"bounds": [0, 1]}, "pairs"),
        ({"bounds": []}, "non-empty"),
        ({"bounds": [(0, 1)] * 10_001}, "at most 10000 parameters"),
        ({"algorithm": "APSO"}, "AQPSO.*got 'APSO'"),
        ({"boundary": "wrap"}, "boundary"),
        ({"callback": 1}, "callback must be callable"),
        ({"fun": lambda x: x}, r"fun must be one number, got an array of shape \(3,\)"),
        ({"fun": lambda x: None}, "fun must be one number, got None"),
        (
            {"fun": np.sum, "vectorized": True, "algorithm": "QPSO"},
            r"shape \(\d+,\).*got shape \(\)",
        ),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        minimize(**{"fun": bowl, "bounds": BOX, **arguments})


@pytest.mark.slow
@pytest.mark.parametrize(("algorithm", "budget"), [("MLDWCLPSO", 6000), ("GuidedPSO", 1800)])
def test_memory_does_not_grow(algorithm, budget):
    """Both readings come after the best search has had the 300 trials that it keeps at hand."""
    held = []

    def note(so_far):
        if so_far.nfev in (budget * 2 // 3, budget):
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])

    tracemalloc.start()
    minimize(bowl, BOX, algorithm=algorithm, budget=budget, swarm_size=10, callback=note, seed=0)
    tracemalloc.stop()
    assert held[1] - held[0] < 100_000
