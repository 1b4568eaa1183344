"""The state that the engines hand to a rule."""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np
import optuna
import pytest
from numpy.testing import assert_allclose

from swarm_samplers import Swarm
from swarm_samplers.algorithms.base import Algorithm, Move
from swarm_samplers.optuna import SwarmSampler

BOX = [(-1, 1)] * 2
either_engine = pytest.mark.parametrize("by_points", [False, True])


def towards_the_leader(seen):
    """A rule that goes most of the way to the leader, and adds each state to `seen`."""

    @dataclass(frozen=True)
    class Towards(Algorithm):
        def begin(self, state, rng):
            return {"begun": state.shared.get("begun", 0) + 1}

        def move(self, state, who, rng):
            seen.append(deepcopy(state))
            position = 0.1 * state.position[who] + 0.9 * state.best[state.leader]
            position += 1e-4 * rng.normal(size=position.shape)
            return Move(position, np.ones_like(position), {})

    return Towards()


def run(losses, by_points, budget=100):
    """Tell a row of `losses` a generation. Returns the points, and the last generation's state."""
    seen, points = [], []
    swarm = Swarm(BOX, towards_the_leader(seen), budget=budget, swarm_size=3, seed=0)
    for row in [*losses, [9, 9, 9]]:
        first = len(seen)
        if by_points:
            asked = [swarm.ask() for _ in row]
            points.append([point.x for point in asked])
            for point, loss in zip(asked, row, strict=True):
                swarm.tell(point, loss)
        else:
            points.append(swarm.ask_generation())
            swarm.tell_generation(row)
    return np.array(points), seen[first] if len(seen) > first else None


@either_engine
def test_only_a_lower_loss_improves_a_best(by_points):
    points, state = run([[1, 2, 3], [2, 2, 0]], by_points)
    assert state.improved.tolist() == [False, False, True]
    assert_allclose(state.best, [points[0, 0], points[0, 1], points[1, 2]], atol=1e-9)
    assert state.leader == 2


@either_engine
def test_a_particle_that_has_only_failed_takes_the_leaders_best(by_points):
    points, state = run([[2, 1, np.nan]], by_points)
    assert_allclose(state.best[2], points[0, 1], atol=1e-9)


@either_engine
def test_the_shared_state_moves_on_once_a_generation(by_points):
    assert run([[1, 2, 3]] * 4, by_points)[1].shared["begun"] == 4


@either_engine
def test_a_new_stage_keeps_the_bests_and_restarts_collapsed_particles(by_points):
    points, state = run([[1, 2, 3]] * 7, by_points, budget=18)
    apart = np.abs(points - points[0, 0]).max(axis=2)
    assert apart[5].max() < 0.01 and np.median(apart[6]) > 0.1
    assert_allclose(state.best, points[0], atol=1e-9)


def test_on_an_unused_axis_a_best_follows_the_best_trial_that_used_it():
    def objective(trial):
        if trial.suggest_categorical("deep", [False, True]):
            return 1 + trial.suggest_float("x", -1, 1) ** 2
        return 0.0

    seen = []
    study = optuna.create_study(sampler=SwarmSampler(towards_the_leader(seen), swarm_size=3))
    for params in {"deep": True, "x": 0.25}, {"deep": True, "x": -0.5}, {"deep": False}:
        study.enqueue_trial(params)
    study.optimize(objective, n_trials=4)
    assert seen[-1].best[:, 1].tolist() == [0.25, -0.5, 0.25]


@pytest.mark.parametrize(("least", "speed"), [(-1, 1), (0.5, 0)])
def test_a_particle_that_a_rule_turns_aside_loses_its_velocity(least, speed):
    def allowed(params):  # a move from 0.9 towards the leader at -0.5 ends at -0.36
        return params["x"] <= -0.45 or params["x"] >= least

    seen = []
    sampler = SwarmSampler(towards_the_leader(seen), swarm_size=2, seed=0, allowed=allowed)
    study = optuna.create_study(sampler=sampler)
    for x in 0.9, -0.5:
        study.enqueue_trial({"x": x})
    study.optimize(lambda trial: abs(trial.suggest_float("x", -1, 1) + 0.5), n_trials=2)
    for _ in range(3):
        study.ask().suggest_float("x", -1, 1)
    assert seen[1].velocity[0] == speed


def test_a_category_comes_from_the_leader_about_half_the_time():
    def objective(trial):
        trial.suggest_float("x", 0, 1)
        trial.suggest_categorical("kind", [*map(str, range(30))])
        return trial.number  # so the first trial always leads

    sampler = SwarmSampler(towards_the_leader([]), swarm_size=20, budget=200, seed=0)
    study = optuna.create_study(sampler=sampler)
    study.optimize(objective, n_trials=200)
    first, *kinds = (trial.params["kind"] for trial in study.trials)
    assert 0.3 < np.mean(np.array(kinds[20:]) == first) < 0.6
