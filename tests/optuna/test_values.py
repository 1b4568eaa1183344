"""A study gives the same points, and the objective the same objects, on every storage."""

import enum
import json
import math

import numpy as np
import optuna
import pytest
from optuna.samplers import PartialFixedSampler

from swarm_samplers.algorithms.names import ALGORITHMS
from swarm_samplers.optuna import SwarmSampler

from .studies import journal, points, run, sqlite

pytestmark = pytest.mark.filterwarnings("ignore:Choices for a", "ignore:Fixed parameter")


class Activation(str, enum.Enum):
    RELU = "relu"
    TANH = "tanh"
    GELU = "gelu"


SIZES = [(8,), (8, 8), (32, 16)]
ODD = [SIZES, list(Activation), [None, math.nan, 2.5], [{"a": (1,)}, {"a": (2,)}], [True, "b", 7]]


@pytest.mark.parametrize("storage", [sqlite, journal])
def test_the_objective_gets_the_very_objects_that_it_offered(storage, tmp_path):
    def values(storage):
        def objective(trial):
            seen.append([trial.suggest_categorical(f"c{i}", ODD[i]) for i in range(2)])
            return len(seen[-1][0]) + len(seen[-1][1].name) + abs(trial.suggest_float("x", -1, 2))

        seen, study = [], optuna.create_study(storage=storage)
        for _ in range(2):
            run({}, objective, 12, study=study)
        return seen

    stored = values(storage(tmp_path / "study"))
    assert stored == values(None)
    assert {(type(sizes), type(member)) for sizes, member in stored} == {(tuple, Activation)}


def random_study(seed, storage):
    """Mixed and conditional, with overrides, failures, odd choices and new samplers."""
    rng, seen = np.random.default_rng(seed), []
    algorithm = "GuidedPSO" if seed % 2 else rng.choice(list(ALGORITHMS))
    first, second = (ODD[index] for index in rng.permutation(len(ODD))[:2])
    wrapped = [{}, {"depth": 3}, {"depth": -1}, {"second": second[1]}][seed % 4]

    def objective(trial):
        depth = trial.suggest_int("depth", 1, 6)
        values = [depth, trial.suggest_categorical("first", first)]
        loss = abs(trial.suggest_int("top", max(depth, 0), 6) - 4) + len(repr(values[1])) / 9
        if values[1] is first[0]:
            loss += abs(math.log(trial.suggest_float("rate", 1e-4, 1, log=True)) + 3)
        values.append(trial.suggest_categorical("second", second))
        seen.append(repr([*values, loss]))
        trial.report(loss, 0)
        if rng.random() < 0.15:
            raise optuna.TrialPruned
        return math.nan if rng.random() < 0.1 else loss

    study = optuna.create_study(storage=storage)
    for number in range(25):
        if number == 0 or rng.random() < 0.2:
            study.sampler = PartialFixedSampler(wrapped, SwarmSampler(str(algorithm), seed=seed))
        if rng.random() < 0.2:
            study.enqueue_trial([{"depth": 2}, {"rate": 0.1}, {"depth": 0}][rng.integers(3)])
        study.optimize(objective, n_trials=1)
    return seen


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 8))]
)
def test_a_random_study_is_the_same_in_memory_and_on_sqlite(seed, tmp_path):
    assert random_study(seed, sqlite(tmp_path / "study")) == random_study(seed, None)


def many(trial):
    return sum(abs(trial.suggest_float(f'layer "{i}" é', -1, 2)) for i in range(2000))


@pytest.mark.slow
def test_a_long_record_is_stored_in_pieces_that_fit_mysql():
    study = run({"algorithm": "GreatDelugeMPSO"}, many, 5, swarm_size=2)
    attrs = study.trials[-1].system_attrs
    assert len(attrs) > 2 and max(len(json.dumps(value)) for value in attrs.values()) <= 65_535
    resumed = optuna.create_study()
    resumed.add_trials(study.trials[:4])
    run({"algorithm": "GreatDelugeMPSO"}, many, 1, swarm_size=2, study=resumed)
    assert points(resumed) == points(study)
