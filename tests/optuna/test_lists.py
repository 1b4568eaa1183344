"""A list of numbers has an order, and a noisy study may repeat a point."""

import math
from collections import Counter

import nevergrad as ng
import numpy as np
import optuna
import pytest

from swarm_samplers.nevergrad import ConfiguredSwarm
from swarm_samplers.optuna import AQPSOSampler, SwarmSampler
from swarm_samplers.problem.space import Axis

from .studies import distinct, eventful, journal, points, run

SIZES = [64, 2, 512, 0.5, 16, 4, 1024, 128, 1, 32, 8, 256]
BEST = [2, 9, 4, 7, 10, 5]  # ranks


def steps_off(sizes):
    return np.abs([sorted(SIZES).index(size) for size in sizes] - np.array(BEST))


def in_optuna(seed):
    def objective(trial):
        return (steps_off(trial.suggest_categorical(n, SIZES) for n in "abcdef") ** 2).sum()

    return run({}, objective, 35, seed=seed).best_params.values()


def in_nevergrad(seed):
    space = ng.p.Tuple(*(ng.p.Choice(SIZES) for _ in BEST))
    space.random_state.seed(seed)
    optimizer = ConfiguredSwarm()(space, budget=35)
    return optimizer.minimize(lambda sizes: float((steps_off(sizes) ** 2).sum())).value


@pytest.mark.parametrize("host", [in_optuna, in_nevergrad])
@pytest.mark.parametrize("seeds", [2, pytest.param(20, marks=pytest.mark.slow)])
def test_a_bowl_over_the_ranks_is_found(host, seeds):
    assert max(steps_off(host(seed)).max() for seed in range(seeds)) <= 2


@pytest.mark.parametrize(
    "choices", [[1, 2], [True, False, 2], [1, 2, None], [1, 2, "auto"], [1, 2, math.nan]]
)
def test_other_lists_have_no_order(choices):
    assert not Axis.categorical("x", choices).ordered


def test_the_objective_gets_the_very_objects_and_resuming_is_exact(family, tmp_path):
    offered = [300, 1.5, np.float64(20), -7, 1e9]

    def objective(trial):
        size = trial.suggest_categorical("size", offered)
        assert any(size is choice for choice in offered)
        return abs(size - 20) + trial.suggest_float("x", 0, 1)

    settings = {"allowed": lambda params: params["size"] != 1.5}
    for _ in range(3):
        storage = journal(tmp_path / "log")
        study = optuna.create_study(study_name="s", storage=storage, load_if_exists=True)
        run(family, objective, 8, study=study, **settings)
    assert points(study) == points(run(family, objective, 24, **settings))
    assert 1.5 not in [params["size"] for params in points(study)]


def noisy_choices(seed):
    rng = np.random.default_rng(seed)

    def loss(first, second):
        return (first != "c") + (second != "e") + 0.3 * rng.normal()

    return loss


def test_a_noisy_study_repeats_its_best_points_only_when_told():
    def tried(**settings):
        loss = noisy_choices(0)
        return run(
            {},
            lambda t: loss(*(t.suggest_categorical(n, list("abcdefg")) for n in "xy")),
            45,
            **settings,
        )

    assert distinct(tried()) == distinct(tried(deterministic=True)) == 45
    counts = Counter((p["x"], p["y"]) for p in points(tried(deterministic=False)))
    assert counts.most_common(1)[0][0] == ("c", "e") and counts["c", "e"] > 2


def test_nevergrads_flag_means_the_same():
    def count(deterministic):
        space = ng.p.Instrumentation(*(ng.p.Choice(list("abcdefg")) for _ in "xy"))
        space.random_state.seed(0)
        optimizer, loss, seen = ConfiguredSwarm()(space, budget=45), noisy_choices(0), set()
        optimizer.parametrization.function.deterministic = deterministic
        optimizer.minimize(lambda *args: seen.add(args) or loss(*args))
        return len(seen)

    assert count(False) < count(True) == 45


def test_a_noisy_study_resumes_exactly():
    study = optuna.create_study()
    for _ in range(3):
        run({}, eventful, 10, study=study, deterministic=False)
    assert points(study) == points(run({}, eventful, 30, deterministic=False))


@pytest.mark.parametrize("sampler", [SwarmSampler, AQPSOSampler])
@pytest.mark.parametrize("given", [0, 1, "no"])
def test_deterministic_is_none_or_a_bool(sampler, given):
    with pytest.raises(TypeError, match="deterministic must be True, False or None"):
        sampler(deterministic=given)
