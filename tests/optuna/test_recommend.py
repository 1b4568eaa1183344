import math

import numpy as np
import optuna
import pytest

from swarm_samplers.optuna import SwarmSampler, recommend

from .studies import bowl, distance, eventful, mixed, run

SAMPLERS = [SwarmSampler, optuna.samplers.TPESampler, optuna.samplers.RandomSampler]


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("objective", [bowl, mixed, eventful])
@pytest.mark.slow
def test_without_noise_it_is_the_best_trial(sampler, objective):
    study = optuna.create_study(sampler=sampler(seed=0))
    study.optimize(objective, n_trials=60)
    assert recommend(study) == study.best_trial


@pytest.mark.slow
@pytest.mark.parametrize("sampler", SAMPLERS[:2])
def test_with_noise_it_beats_the_best_looking_trial(sampler):
    def gaps(seed):
        rng = np.random.default_rng(seed)
        study = optuna.create_study(sampler=sampler(seed=seed), direction="maximize")
        study.optimize(lambda trial: 1.5 * rng.normal() - bowl(trial) ** 0.7, n_trials=60)
        return distance(recommend(study, deterministic=False)), distance(study.best_trial)

    fitted, lucky = np.mean([gaps(seed) for seed in range(6)], axis=0)
    assert fitted < 0.6 * lucky


def test_it_is_feasible():
    rng = np.random.default_rng(0)
    study = run(
        {}, lambda t: bowl(t) + rng.normal(), 40, constraints_func=lambda t: [t.params["x"]]
    )
    assert recommend(study).params["x"] <= 0


@pytest.mark.parametrize("loss", [0.0, -math.inf, 1e308])
def test_a_constant_loss_gives_the_first_trial(loss):
    assert recommend(run({}, lambda trial: 0 * bowl(trial) + loss, 12)).number == 0


def test_errors_say_what_is_missing():
    with pytest.raises(ValueError, match="must have a complete, feasible trial"):
        recommend(run({}, bowl, 3, constraints_func=lambda trial: [1]))
    with pytest.raises(ValueError, match="must have one objective, got 2"):
        recommend(optuna.create_study(directions=["minimize"] * 2))
    with pytest.raises(TypeError, match="study must be an Optuna study"):
        recommend("name")
