"""`x0`, `args`, `integrality` and `constraints`, and what else SciPy's users type."""

import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen

from swarm_samplers import Swarm, minimize, scipy_method

from ..optuna.studies import calls_within
from .test_minimize import BOX, OPTIMUM, Watched, bowl


def test_a_start_is_evaluated_first_and_searched_round(family):
    def ripples(x):
        return (3 * (1 - np.cos(5 * (x - 3.3))) + abs(x - 3.3)).sum()

    fun, start = Watched(ripples), 3.3 + np.linspace(-0.03, 0.03, 6)
    keywords = {"x0": start, "budget": 120, **family}
    seeds = range(5 if family["algorithm"] == "GuidedPSO" else 41)  # plain runs scatter widely
    ends = [minimize(fun, [(-5, 5)] * 6, seed=seed, **keywords).fun for seed in seeds]
    assert_array_equal(fun.points[0], start)
    assert np.median(ends[:5]) < ripples(start) / 2
    assert np.median(ends) < ripples(start) / 2  # with no start it stays above 3


def test_all_the_arguments_go_together(method):
    seen = []

    def fun(x, centre, scale):
        seen.append(x)
        return scale * abs(x - centre).sum()

    result = minimize(
        fun,
        Bounds([-0.5, 0, 1], [6.7, 20, 1]),
        x0=[0, 0, 1],
        args=([4.2, 18, 1], 2),
        integrality=[True, False, True],
        constraints=[LinearConstraint([[1, 1, 0]], ub=12), {"type": "ineq", "fun": lambda x: x[0]}],
        budget=60,
        seed=np.random.default_rng(0),
        **method,
    )
    seen = np.array(seen)
    assert_array_equal(seen[0], [0, 0, 1])
    assert set(seen[:, 0]) <= set(range(7)) and (seen[:, :2].sum(axis=1) <= 12).all()
    assert result.success and result.nfev == len(seen) and result.fun < 2 * 22.2


def test_integers_are_found_and_the_guide_repeats_none(family):
    fun = Watched(lambda x: abs(x - [7, -3, 12]).sum())
    budget = 60 if family["algorithm"] == "GuidedPSO" else 600
    result = minimize(fun, [(-15.5, 15.5)] * 3, integrality=True, budget=budget, seed=0, **family)
    assert_array_equal(result.x, [7, -3, 12])
    assert budget > 60 or len(np.unique(fun.points, axis=0)) == budget


@pytest.mark.parametrize("algorithm", ["GuidedPSO", "AQPSO"])
def test_a_swarm_takes_a_start_and_integers_at_either_pace(algorithm):
    def swarm():
        return Swarm([(0, 9), (0, 1)], algorithm, x0=[3.2, 0.1], integrality=[1, 0], seed=0)

    assert_array_equal(swarm().ask().x, [3, 0.1])
    generation = swarm().ask_generation()
    assert_array_equal(generation[0], [3, 0.1])
    assert_array_equal(generation[:, 0], generation[:, 0].round())


def ackley(x):
    mean_square, mean_wave = np.mean(np.square(x)), np.mean(np.cos(2 * np.pi * x))
    return 20 + np.e - 20 * np.exp(-0.2 * mean_square**0.5) - np.exp(mean_wave)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_examples_in_scipys_manual_reach_the_same_optima(seed):
    assert_allclose(minimize(rosen, [(0, 2)] * 5, budget=1000, seed=seed).x, 1, atol=1e-4)
    assert minimize(ackley, [(-5, 5)] * 2, budget=600, seed=seed).fun < 1e-5
    rule = LinearConstraint([[1, 1]], -np.inf, 1.9)
    result = minimize(rosen, Bounds([0, 0], [2, 2]), constraints=rule, budget=500, seed=seed)
    assert_allclose(result.x, [0.96632622, 0.93367155], atol=1e-4)


def test_a_tiny_feasible_region_is_found_from_an_infeasible_start(family):
    def distance(x):
        return np.linalg.norm(x - 3)

    fun, ball = Watched(np.sum), NonlinearConstraint(distance, 0, 0.05)
    result = minimize(fun, [(-5, 5)] * 4, x0=[0] * 4, constraints=ball, budget=80, seed=0, **family)
    assert max(map(distance, fun.points)) <= 0.05
    assert result.fun < 11.94  # the least is 11.9, and the middle 12


def test_with_no_feasible_point_it_says_so():
    rule = {"type": "ineq", "fun": lambda x, least: x[0] - least, "args": (9,)}
    result = minimize(bowl, BOX, constraints=rule, seed=0)
    assert (result.success, result.nfev) == (False, 0) and "no feasible" in result.message
    assert result.x[0] == pytest.approx(5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x0": [9, 1, 0]}, "x0 must be 3 numbers within the bounds"),
        ({"x0": [np.nan, 1, 0]}, "x0 must be"),
        ({"x0": [0, 1]}, "x0 must be 3 numbers"),
        ({"x0": [0, 1, 0], "algorithm": "BinaryPSO"}, "x0 must be on the bounds"),
        ({"x0": [0, 1, 0], "algorithm": "QPSO", "boundary": "free"}, "boundary must be .* for x0"),
        ({"integrality": [True, False]}, "integrality must be .* 3 such flags"),
        ({"integrality": True, "bounds": [(0.2, 0.8)]}, r"bounds\[0\] .* holds an integer"),
        ({"args": 3}, "args must be a tuple"),
        ({"constraints": sum}, "constraints must be LinearConstraint"),
        ({"constraints": {"type": "eq", "fun": sum}}, "must be inequalities"),
        ({"constraints": LinearConstraint([[1, 1, 1]], 2, 2)}, "must be inequalities"),
        ({"constraints": LinearConstraint([[1, 1]], 2)}, "3 columns"),
        ({"constraints": NonlinearConstraint(abs, [0, 0], 9)}, "constraints must be 2 numbers"),
        ({"workers": 0}, "workers must be"),
        ({"workers": 1.5}, "workers must be"),
        ({"log": True}, r"bounds\[0\] must be above 0, as log asks"),
        ({"log": [False]}, "log must be .* 3 such flags"),
        ({"target": np.nan}, "target must be a finite number"),
        ({"bounds": [(0, None)]}, "bounds must be .*finite"),
        ({"callback": lambda xk, convergence: None}, "callback must be a function of one arg"),
        ({"constraints": {"type": "eq", "fun": sum}, "integrality": [1, 1, 0]}, "inequalities"),
    ],
)
def test_bad_input_is_refused_before_any_evaluation(arguments, message):
    fun = Watched()
    with pytest.raises((TypeError, ValueError), match=message):
        minimize(**{"fun": fun, "bounds": BOX, **arguments})
    assert not fun.points


def test_bounds_as_pyswarms_takes_them_get_a_warning():
    with pytest.warns(UserWarning, match=r"fix every parameter.*\[\(-4.0, 4.0\), \(-4.0, 4.0\)\]"):
        minimize(np.sum, ([-4, -4], [4, 4]), budget=5)


@pytest.mark.parametrize("shaped", [np.squeeze, np.vstack])
def test_a_vectorised_result_may_be_a_column_or_squeezed(shaped, family):
    runs = [
        minimize(fun, BOX, budget=21, seed=0, vectorized=True, **family)
        for fun in (bowl, lambda x: shaped(bowl(x)))
    ]
    assert runs[0].fun == runs[1].fun


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_masked_loss_is_a_failure(vectorized):
    def fun(x):
        return np.ma.masked_where(x[..., 0] < 0, bowl(x) + 1)[()]

    result = minimize(fun, BOX, algorithm="QPSO", budget=50, seed=0, vectorized=vectorized)
    assert result.x[0] >= 0 and result.fun >= 1


def test_callbacks_are_called_as_scipy_calls_them():
    seen = []
    minimize(bowl, BOX, budget=5, callback=lambda *, intermediate_result: seen.append(1))
    for callback in seen.append, lambda intermediate_result: seen.append(intermediate_result):
        keywords = {"bounds": BOX, "callback": callback, "options": {"budget": 5}}
        optimize.minimize(bowl, [0, 1, 0], method=scipy_method, **keywords)
    assert seen[1].shape == (3,) and seen[2].nfev == 5


def test_scipy_selects_each_algorithm_and_gets_what_minimize_gives(name):
    def fun(x, shift):
        return bowl(x) + shift

    options = {"algorithm": name, "budget": 30, "seed": 0}
    shared = {"args": (1,), "constraints": {"type": "ineq", "fun": lambda x: 1 - x[0]}}
    theirs = optimize.minimize(
        fun, [-5, 0, 0.1], bounds=BOX, method=scipy_method, jac=abs, options=options, **shared
    )
    assert_array_equal(theirs.x, minimize(fun, BOX, x0=[-5, 0, 0.1], **options, **shared).x)


def test_scipy_method_needs_bounds_and_warns_of_options_that_it_ignores():
    with pytest.raises(ValueError, match="bounds must be"):
        optimize.minimize(bowl, OPTIMUM, method=scipy_method)
    with pytest.warns(optimize.OptimizeWarning, match="Unknown solver options: maxiter, tol"):
        options = {"budget": 5, "maxiter": 9}
        result = optimize.minimize(
            bowl, OPTIMUM, bounds=Bounds(0, 5), method=scipy_method, tol=1, options=options
        )
    assert result.fun == 0


def test_a_circuit_whose_parameters_span_decades_is_solved_on_log_scales():
    frequency, truth = 1j * np.logspace(-1, 8, 30), np.array([120, 3e6, 2e-9, 0.85])

    def impedance(p):
        return np.log(p[0] + p[1] / (1 + p[1] * p[2] * frequency ** p[3]))

    fun = Watched(lambda p: (abs(impedance(p) - impedance(truth)) ** 2).sum())
    bounds, start = [(1, 1e4), (1e3, 1e9), (1e-12, 1e-4), (0.5, 1)], [10, 1e5, 1e-7, 0.6]
    result = minimize(fun, bounds, x0=start, log=[1, 1, 1, 0], budget=400, target=1e-6, seed=0)
    assert_array_equal(fun.points[0], start)
    assert_allclose(result.x, truth, rtol=0.01)
    assert result.success and result.nfev < 400


@pytest.mark.parametrize("boundary", ["rebound", "free"])
def test_a_plain_variant_takes_log_scales(boundary):
    keywords = {"algorithm": "AQPSO", "log": True, "seed": 0, "boundary": boundary}
    result = minimize(lambda x: abs(np.log10(x) + 6).sum(), [(1e-9, 1)] * 3, **keywords)
    assert_allclose(result.x, 1e-6, rtol=0.05)
    assert np.median(Swarm([(1e-9, 1)] * 30, "AQPSO", log=True, seed=0).ask().x) < 0.01


@pytest.mark.parametrize("more", [{}, {"vectorized": True}, {"workers": map}])
def test_it_stops_at_the_target(family, more):
    result = minimize(bowl, BOX, target=0.5, seed=0, **family, **more)
    assert result.success and result.status == 0 and result.nfev < 500
    assert result.history[-1] == result.fun == bowl(result.x) <= 0.5 and "target" in result.message


@pytest.mark.parametrize(
    "rule",
    [
        LinearConstraint([1, 1, 1], 3, 3),
        {"type": "eq", "fun": lambda x: x.sum() - 3},
        NonlinearConstraint(np.sum, 2.9, 3.1),
    ],
)
def test_a_few_feasible_integer_points_are_each_tried_once(family, rule):
    fun = Watched(lambda x: abs(x - [2, 0, 1]).sum())
    keywords = {"integrality": [True], "constraints": rule, "budget": 150, "seed": 0, **family}
    result = minimize(fun, [(0, 5)] * 3, **keywords)
    assert result.success and result.fun == 0 and (np.sum(fun.points, axis=1) == 3).all()
    assert result.nfev == len(np.unique(fun.points, axis=0)) == 10


def test_an_equality_of_integers_may_stand_beside_floats(family):
    fun, rule = Watched(), {"type": "eq", "fun": lambda x: x[0] + x[1] - 5}
    keywords = {"integrality": [1, 1, 0], "constraints": rule, "budget": 60, "seed": 0, **family}
    assert minimize(fun, BOX, **keywords).nfev == 60
    assert all(x[0] + x[1] == 5 for x in fun.points)


@pytest.mark.parametrize(
    "more", [{"x0": [0, 1, 0]}, {"integrality": [1, 0, 0]}, {"constraints": Bounds(-99, 99)}]
)
def test_a_plain_variant_still_moves_by_whole_generations(more):
    def work(**keywords):
        keywords |= {"algorithm": "AQPSO", "budget": 3000, "swarm_size": 30, "vectorized": True}
        return calls_within(lambda: minimize(bowl, BOX, seed=0, **keywords))

    assert work(**more) < 3 * work()


def test_basinhopping_may_hop_outside_one_pair_of_bounds():
    keywords = {"method": scipy_method, "bounds": [(0, 1)], "options": {"budget": 30, "seed": 0}}
    result = optimize.basinhopping(
        np.sum, [0.5] * 2, 3, stepsize=5, minimizer_kwargs=keywords, seed=0
    )
    assert 0 <= result.fun < 0.1 and result.lowest_optimization_result.status == 0


def test_ctrl_c_passes_through_scipy_method():
    with pytest.raises(KeyboardInterrupt) as caught:
        fun = Watched(error=KeyboardInterrupt, at=3)
        optimize.minimize(fun, [0, 1, 0], bounds=BOX, method=scipy_method)
    assert caught.value.result.nfev == 3


@pytest.mark.skipif(sys.version_info < (3, 14), reason="annotations are lazy from Python 3.14")
def test_a_callbacks_annotations_are_not_evaluated():
    def callback(so_far: OnlyImportedForTypeChecking):  # noqa: F821
        return True

    assert minimize(bowl, BOX, callback=callback).message == "stopped by the callback"
