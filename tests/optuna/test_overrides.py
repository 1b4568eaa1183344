"""The point that ran is not the point that we proposed."""

import math

import numpy as np
import optuna
import pytest
from optuna.distributions import IntDistribution
from optuna.samplers import PartialFixedSampler

from swarm_samplers.optuna import SwarmSampler, storage
from swarm_samplers.optuna.ranges import Eras

from .studies import distinct, journal, points, records, run, unit

pytestmark = pytest.mark.filterwarnings("ignore:Fixed parameter")


def fixing(fixed, way, method, objective, trials, study=None):
    study, sampler = study or optuna.create_study(), SwarmSampler(seed=0, **method)
    study.sampler = PartialFixedSampler(fixed, sampler) if way == "wrapper" else sampler
    for _ in range(trials):
        if way == "queue":
            study.enqueue_trial(fixed)
        study.optimize(objective, n_trials=1)
    return study


def quartile(study, measure):
    """The lower one of the last 40 trials. The default spends many of them exploring."""
    return np.quantile([measure(trial) for trial in study.trials[-40:]], 0.25)


def integers(trial):
    a, b, c = (trial.suggest_int(name, 0, 9) for name in "abc")
    return abs(a - 2) + abs(b - 7) + abs(c - 4)


@pytest.mark.slow
@pytest.mark.parametrize("way", ["wrapper", "queue"])
@pytest.mark.parametrize("fixed", "ac")  # asked for first, and last
def test_a_fixed_integer_causes_no_repeat(family, way, fixed):
    assert distinct(fixing({fixed: 5}, way, family, integers, 100)) == 100


def test_this_optuna_shows_what_a_wrapper_fixes():
    inner = PartialFixedSampler({"a": 1, "b": 2}, SwarmSampler())
    study = optuna.create_study(sampler=PartialFixedSampler({"a": 3}, inner))
    assert storage.wrapper_values(study) == {"a": 3, "b": 2}


class Secretive(optuna.samplers.BaseSampler):
    """Fixes values without the attributes that we read, as a later Optuna might."""

    def __init__(self, values, sampler):
        self.values, self.sampler = values, sampler

    def infer_relative_search_space(self, study, trial):
        return {}

    def sample_relative(self, study, trial, space):
        return {}

    def sample_independent(self, study, trial, name, distribution):
        if name in self.values:
            return self.values[name]
        return self.sampler.sample_independent(study, trial, name, distribution)


def test_any_other_wrappers_value_counts_once_it_is_set(family):
    class Renamed(Secretive, PartialFixedSampler):
        before_trial = after_trial = lambda *_: None

    for kind in Secretive, Renamed:
        study = optuna.create_study(sampler=kind({"a": 5}, SwarmSampler(seed=0, **family)))
        study.optimize(integers, n_trials=40)
        assert distinct(study) == 40 and study.best_value <= 4  # the best with a = 5 is 3


def coupled(trial):
    """The best y and z follow x."""
    y, z, x = (trial.suggest_float(name, -5, 5) for name in "yzx")
    return abs(x - 1) + abs(y - x) + abs(z + x)


@pytest.mark.parametrize("way", ["wrapper", "queue"])
@pytest.mark.slow
def test_the_free_parameters_are_chosen_knowing_a_newly_fixed_one(family, way):
    study = fixing({"x": -3}, way, family, coupled, 100, run(family, coupled, 40))
    assert quartile(study, lambda trial: trial.value - 4) < 1.5  # random search: 3.5


def test_a_parameter_that_is_no_longer_fixed_is_searched_again(family):
    study = run(family, coupled, 80, study=fixing({"x": -3}, "wrapper", family, coupled, 20))
    assert [record["imposed"] for record in records(study)[19:21]] == [["x"], []]
    assert len({params["x"] for params in points(study)[20:]}) > 40 and study.best_value < 4


@pytest.mark.parametrize("way", ["wrapper", "queue"])
def test_a_value_fixed_outside_its_range_leaves_the_rest_to_be_tuned(family, way):
    def objective(trial):
        trial.suggest_int("n_leaves", 4, 64)
        return sum(abs(trial.suggest_float(f"x{i}", -5, 5) - 2) for i in range(3))

    study = fixing({"n_leaves": 0}, way, family, objective, 100)
    assert quartile(study, lambda trial: trial.value) < 3  # random search: 6.3


def test_a_range_that_depends_on_another_causes_no_repeat(family):
    def objective(trial):
        start = trial.suggest_int("start", 0, 14)
        return abs(start - 13) + abs(trial.suggest_int("stop", start, 14) - 14)

    assert distinct(run(family, objective, 120)) == 120  # all the pairs that there are


def test_a_range_that_depends_on_a_category_causes_no_repeat(family):
    def objective(trial):
        most = trial.suggest_categorical("most", [12, 2, 25, 1])
        return abs(trial.suggest_int("count", 1, most) - 2) + most

    assert distinct(run(family, objective, 38)) == 38


def test_a_range_that_becomes_one_value_is_a_narrower_range(family):
    def objective(low, high):
        def loss(trial):
            x, y = trial.suggest_float("x", low, high), trial.suggest_float("y", -5, 5)
            return abs(x - 1) + abs(y - x)

        return loss

    def gap(seed):
        study = run(family, objective(-5, 5), 30, seed=seed)
        run(family, objective(-3, -3), 60, seed=seed, study=study)
        return quartile(study, lambda trial: abs(trial.params["y"] + 3))

    # In one seed of six, AQPSO has collapsed before the change, and cannot follow it.
    assert np.median([gap(seed) for seed in range(9)]) < 0.7  # random search: 1.25


def test_many_values_that_are_no_longer_fixed_are_all_freed_at_once():
    def objective(trial):
        return sum(abs(trial.suggest_float(f"x{i}", -5, 5) - 1) for i in range(12))

    fixed = {f"x{i}": -3.0 for i in range(1, 12)}
    study = run({}, objective, 1, study=fixing(fixed, "wrapper", {}, objective, 4))
    assert records(study)[-1]["imposed"] == [] and -3 not in points(study)[-1].values()


def test_a_wrapper_that_varies_a_value_loses_no_trials():
    class Seeds(PartialFixedSampler):
        def before_trial(self, study, trial):
            self._fixed_params = {"seed": trial.number}

    def objective(trial):
        return 0 * trial.suggest_int("seed", 0, 999) + coupled(trial)

    study = optuna.create_study(sampler=Seeds({}, SwarmSampler(seed=0)))
    study.optimize(objective, n_trials=80)
    assert study.best_value < 0.5


def test_a_wrapper_that_hands_over_from_another_sampler():
    class Later(optuna.samplers.BaseSampler):
        samplers = optuna.samplers.RandomSampler(seed=0), SwarmSampler(seed=0)

        def infer_relative_search_space(self, study, trial):
            return optuna.search_space.intersection_search_space(study.trials)

        def sample_relative(self, study, trial, space):
            return self.samplers[trial.number % 4 > 0].sample_relative(study, trial, space)

        def sample_independent(self, study, trial, *parameter):
            return self.samplers[trial.number % 4 > 0].sample_independent(study, trial, *parameter)

    study = optuna.create_study(sampler=Later())
    study.optimize(integers, n_trials=50)
    ours = [trial for trial in study.trials if trial.number % 4]
    assert all(trial.params not in points(study)[: trial.number] for trial in ours)
    assert study.best_value == 0


def wide(trial):
    gaps = [trial.suggest_float(f"x{i}", -5000, 5000) - 700 * i + 1500 for i in range(6)]
    return math.hypot(*gaps)


def started(method, offset, seed):
    study = optuna.create_study()
    study.enqueue_trial({f"x{i}": 700 * i - 1500 + offset for i in range(6)})
    return run(method, wide, 100, study=study, seed=seed)


@pytest.mark.slow
def test_a_given_start_is_refined_at_its_own_scale():
    studies = [started({}, 2, seed) for seed in range(5)]
    assert np.median([study.best_value / study.trials[0].value for study in studies]) < 0.25


@pytest.mark.slow
def test_a_poor_start_costs_little():
    assert np.median([started({}, 2900, seed).best_value for seed in range(3)]) < 200  # of 7,000


def test_the_first_trials_leave_a_poor_start():
    def best(seed):
        study = optuna.create_study()
        study.enqueue_trial({f"x{i}": 0.95 for i in range(5)})
        return run({}, lambda t: np.abs(unit(t, "x", 5) - 0.3).sum(), 10, seed=seed, study=study)

    assert np.median([best(seed).best_value for seed in range(12)]) < 0.7  # from 3.25


def test_ranges_that_have_alternated_stay_dependent_when_a_new_one_lasts():
    eras = Eras("count", IntDistribution(1, 2), 0)
    for number, high in enumerate([2, 30, 2, 12, 12]):
        eras.note(IntDistribution(1, high), number)
    assert eras.dependent and eras.axis().high == 30


def test_a_range_whose_parent_was_asked_for_long_before_is_kept_and_searched():
    def objective(trial):
        low = trial.suggest_float("low", 0, 10)
        for index in range(30):
            trial.suggest_categorical(f"switch{index}", [True, False])
        high = trial.suggest_float("high", low, 10)
        assert low < high < 10
        return abs(low - 6) + abs(high - 7)

    assert quartile(run({}, objective, 80), lambda trial: trial.value) < 0.8  # random search: 2.8


@pytest.mark.filterwarnings("ignore:Choices for a categorical")
def test_a_fixed_dict_is_known_again_after_json_has_made_strings_of_its_keys(family, tmp_path):
    weights = [{0: 1, 1: 1}, {0: 1, 1: 5}, {None: 2, True: 3}]

    def objective(trial):
        trial.suggest_categorical("weights", weights)
        return abs(trial.suggest_int("depth", 1, 16) - 5)

    for fixed in weights[1:]:
        sampler = PartialFixedSampler({"weights": fixed}, SwarmSampler(**family, seed=0))
        study = optuna.create_study(sampler=sampler, storage=journal(tmp_path / "log"))
        study.optimize(objective, n_trials=16)
        assert len({trial.params["depth"] for trial in study.trials}) == 16
