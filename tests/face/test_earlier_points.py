"""Several points in `x0`, their losses in `y0`, and a point that the user changed."""

import math
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import optimize

from swarm_samplers import Swarm, minimize, scipy_method

from ..conftest import VARIANTS
from .test_minimize import Watched

BOX, OPTIMUM = [(-5, 5)] * 3, np.array([1.3, -2.2, 3.1])
GRID = np.array([*product([-4, -1, 2, 5], repeat=3)], float)


def cone(x):
    return float(np.abs(x - OPTIMUM).sum())


LOSSES = [*map(cone, GRID)]


def skip_bits(method):
    if method["algorithm"] == "BinaryPSO":
        pytest.skip("its points lie on the bounds, and it has a test of its own")


def test_several_points_are_evaluated_first_in_their_order(method):
    skip_bits(method)
    fun = Watched(cone)
    result = minimize(fun, BOX, x0=GRID[:23], budget=40, seed=0, **method)
    assert_array_equal(fun.points[:23], GRID[:23])
    assert result.nfev == 40 and result.fun <= min(LOSSES[:23])


def test_points_with_known_losses_use_no_budget_and_are_not_evaluated_again(method):
    skip_bits(method)
    fun = Watched(cone)
    result = minimize(fun, BOX, x0=GRID, y0=LOSSES, budget=30, seed=0, **method)
    assert result.nfev == len(fun.points) == 30 and result.fun == cone(result.x) <= min(LOSSES)
    assert not {*map(tuple, fun.points)} & {tuple(GRID[np.argmin(LOSSES)])}


def test_bits_go_on_from_earlier_points_too():
    fun, x0 = Watched(sum), [[1] * 20, [0] * 17 + [1] * 3]
    result = minimize(fun, [(0, 1)], x0=x0, y0=[20, 3], algorithm="BinaryPSO", budget=200, seed=0)
    assert result.nfev == 200 and result.fun < 3  # random search: 4


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["GuidedPSO", *VARIANTS])
def test_going_on_from_earlier_points_beats_a_cold_start(algorithm):
    def log_loss(**earlier):
        keywords = {"algorithm": algorithm, "budget": 20, **earlier}
        return np.mean([math.log10(minimize(cone, BOX, seed=s, **keywords).fun) for s in range(8)])

    assert log_loss(x0=GRID, y0=LOSSES) < min(log_loss() - 0.1, math.log10(min(LOSSES)) - 0.1)


def test_they_go_with_integers_logs_constraints_and_failures(family):
    fun, rule = (
        Watched(lambda x: abs(x - [2, 30]).sum()),
        {"type": "ineq", "fun": lambda x: x[0] - 3},
    )
    x0, y0 = [[2, 30], [4, 33], [5, 1], [9, 900]], [0.0, 5.0, math.nan, 877.0]
    keywords = {"integrality": [1, 0], "log": [0, 1], "constraints": rule, **family}
    result = minimize(fun, [(0, 9), (1, 1e3)], x0=x0, y0=y0, budget=60, seed=0, **keywords)
    assert result.x[0] == 3 and 1 <= result.fun < 5 and min(x[0] for x in fun.points) >= 3


def test_a_small_box_of_integers_is_finished_and_a_reached_target_costs_nothing(family):
    fun, x0 = Watched(sum), [[0, 0], [1, 2], [2, 2], [1, 2]]
    keywords = {"x0": x0, "y0": [0, 3, 4, 3], "integrality": True, **family}
    assert minimize(fun, [(0, 2)] * 2, budget=7, **keywords).nfev == 6
    assert len({*map(tuple, [*fun.points, *x0])}) == 9
    result = minimize(fun, [(0, 2)] * 2, target=0, **keywords)
    assert (result.nfev, result.fun, result.success) == (0, 0, True)


def test_earlier_points_that_all_failed_are_no_best(family):
    result = minimize(cone, BOX, x0=GRID[:4], y0=[math.nan] * 4, budget=30, seed=0, **family)
    assert result.success and result.fun == cone(result.x)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"x0": GRID[:, :2]}, "x0 must be 3 numbers"),
        ({"x0": GRID[None]}, "x0 must be 3 numbers"),
        ({"x0": GRID[:0]}, "x0 must be 3 numbers"),
        ({"x0": [[0, 0, 0], [0, 0, 6]]}, "x0 must be 3 numbers within the bounds"),
        ({"x0": GRID, "y0": LOSSES[1:]}, r"y0 must have shape \(64,\)"),
        ({"y0": [1.0]}, "x0 must be given along with y0"),
        ({"x0": [0.5, 0, 0], "y0": 1.0, "integrality": True}, "x0 must be whole"),
    ],
)
def test_bad_points_are_refused_at_once(given, message):
    with pytest.raises(ValueError, match=message):
        minimize(lambda x: 1 / 0, BOX, **given)
    with pytest.raises(ValueError, match=message):
        Swarm(BOX, **given)


def test_a_swarm_goes_on_at_either_pace(family):
    by_points, by_generations = (Swarm(BOX, x0=GRID, y0=LOSSES, seed=0, **family) for _ in "ab")
    assert by_points.best_loss == min(LOSSES) and by_points.ask().number == 0
    for _ in range(6):
        by_generations.tell_generation([*map(cone, by_generations.ask_generation())])
    for _ in range(30):
        by_points.tell(point := by_points.ask(), cone(point.x))
    assert max(by_points.best_loss, by_generations.best_loss) < min(LOSSES)


def test_the_point_that_was_really_run_counts(family):
    swarm = Swarm(BOX, seed=0, **family)
    for _ in range(80):
        point = swarm.ask()
        with pytest.raises(ValueError, match="x must be 3 numbers within the bounds"):
            swarm.tell(point, 0.0, x=point.x + 11)
        swarm.tell(point, cone(point.x.round()), x=point.x.round())
    assert swarm.best_loss == cone(swarm.best_x) < 1.5
    assert_array_equal(swarm.best_x, swarm.best_x.round())


@pytest.mark.parametrize(("answer", "goes_on"), [(17, True), (True, False), (np.True_, False)])
def test_only_true_from_a_callback_stops_scipys_method(answer, goes_on):
    for callback in (lambda intermediate_result: answer), (lambda x: answer):
        keywords = {"callback": callback, "options": {"algorithm": "AQPSO", "budget": 50}}
        result = optimize.minimize(cone, [0, 0, 0], bounds=BOX, method=scipy_method, **keywords)
        assert (result.nfev == 50) == goes_on
