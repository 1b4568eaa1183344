"""Starts that are partly usable, and what is read back from a study."""

import numpy as np
import optuna
import pytest

from swarm_samplers.optuna import ranges, recommend
from swarm_samplers.optuna.reader import history_of

from ..conftest import VARIANTS
from ..generated.machines import interrupted
from .studies import points, run

OPTIMUM = np.linspace(-3000, 2500, 10)


def squared_gap(trial, count=10):
    return sum((trial.suggest_float(f"x{i}", -5000, 5000) - OPTIMUM[i]) ** 2 for i in range(count))


def started(count, **more):
    study = optuna.create_study()
    study.enqueue_trial({f"x{i}": OPTIMUM[i] + 0.6 for i in range(count)} | more)
    return study


@pytest.mark.filterwarnings("ignore:Fixed parameter")
def test_a_start_with_one_value_out_of_range_is_still_searched_round(family):
    def objective(trial):
        return squared_gap(trial, 5) + abs(trial.suggest_int("depth", 2, 12) - 6)

    study = run(family, objective, 20, study=started(5, depth=-1))
    assert min(trial.value for trial in study.trials[1:]) < 100  # with no start: over 10^5


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_with_no_guide_improves_on_a_good_start(variant):
    settings = {"algorithm": variant, "budget": 200}
    studies = [run(settings, squared_gap, 200, seed=seed, study=started(10)) for seed in range(3)]
    assert np.median([study.best_value / study.trials[0].value for study in studies]) < 0.5


def narrowed(low, rng):
    return lambda trial: abs(trial.suggest_float("x", low, 10) - 2) + 0.3 * rng.normal()


def test_recommend_considers_trials_outside_a_narrowed_range():
    rng = np.random.default_rng(0)
    study = run({}, narrowed(6, rng), 20, study=run({}, narrowed(0, rng), 30))
    assert abs(recommend(study).params["x"] - 2) < 0.5


@pytest.mark.slow
@pytest.mark.parametrize("calls", [5, 40, 120, 200, 300, 450])
def test_an_interrupt_while_the_trials_are_read_again_loses_none(calls):
    def objective(high):
        return lambda t: abs(t.suggest_float("x", 0, high) - 3) + t.suggest_float("y", 0, 1)

    study = run({}, objective(5), 30)
    study.optimize(objective(9), n_trials=1)
    trial = study.ask()
    with interrupted(calls):
        objective(9)(trial)
    study.tell(trial, state=optuna.trial.TrialState.FAIL)
    reopened = optuna.create_study()
    reopened.add_trials(study.trials)
    study.optimize(objective(9), n_trials=3)
    assert points(study) == points(run({}, objective(9), 3, study=reopened))


@pytest.mark.slow
def test_the_work_on_dependent_ranges_grows_with_their_number_and_not_its_square(monkeypatch):
    def examined(pairs):
        def objective(trial):
            return sum(
                trial.suggest_float(f"b{i}", trial.suggest_float(f"a{i}", 0, 1), 2)
                for i in range(pairs)
            )

        study = run({"algorithm": "QPSO"}, objective, 10)
        sizes.clear()
        study.optimize(objective, n_trials=1)
        return sum(sizes) / len(sizes) * pairs, study

    sizes, variation = [], ranges._variation
    monkeypatch.setattr(ranges, "_variation", lambda *a: sizes.append(a[1].size) or variation(*a))
    (few, _), (many, study) = examined(30), examined(60)
    assert many <= 2.3 * few  # the square would be 4
    found = ranges.expected([f"b{i}" for i in range(60)], study.trials, history_of(study).space)
    assert [dependent.parent for dependent in found] == [f"a{i}" for i in range(60)]
