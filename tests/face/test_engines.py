"""What both engines must do alike: the moves, the schedules, the bounds and the constants."""

from dataclasses import dataclass

import numpy as np
import optuna
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import swarm_samplers
import swarm_samplers.optuna
from swarm_samplers import MLDWCLPSO, InertiaPSO, Swarm, minimize
from swarm_samplers.algorithms import particles
from swarm_samplers.algorithms.names import resolve
from swarm_samplers.nevergrad import ConfiguredSwarm
from swarm_samplers.plan import Plan
from swarm_samplers.problem.history import History
from swarm_samplers.problem.outcome import Outcome
from swarm_samplers.problem.space import Axis
from swarm_samplers.problem.trial import Record, Trial
from swarm_samplers.scipy.generations import GenerationEngine
from swarm_samplers.trials.engine import TrialEngine

from ..algorithms.handmade import Constant
from ..conftest import VARIANTS


@pytest.mark.parametrize("name", ["MLDWPSO", "GreatDelugeMPSO", "AQPSO", "GCPSO", "MLDWCLPSO"])
def test_both_engines_move_a_particle_alike_from_the_same_state(name, monkeypatch):
    plan = Plan.checked(resolve(name), 40, 4, False, boundary="clip")
    history = History([Axis(axis, -1, 1) for axis in "abc"], seed=0)
    lockstep, number = GenerationEngine(plan, history.space, seed=0), 0
    for _ in range(3):  # the trials are a copy of the lockstep engine's first generations
        points, state = lockstep.ask(), lockstep.state
        losses = np.abs(points - 0.3).sum(axis=1)
        for particle, point in enumerate(points):
            kept = {"position": state.position, "velocity": state.velocity, **state.memory}
            own = [t for t in history.trials.values() if t.record.particle == particle]
            record = Record(
                *(name, 0, 4, particle),
                best=min(own, key=lambda t: t.outcome.losses).number if own else -1,
                axes=history.space.names,
                vectors={k: v[particle].tolist() for k, v in kept.items() if v.ndim == 2},
                scalars={k: v[particle].item() for k, v in kept.items() if v.ndim == 1},
                shared=state.shared,
                kernels={},
                imposed=[],
            )
            values = dict(zip("abc", point, strict=True))
            history.add(Trial(number, values, record, False, Outcome((losses[particle],))))
            number += 1
        lockstep.tell(losses)
    lockstep._rng = draws = Constant(0.7)
    monkeypatch.setattr(np.random, "default_rng", lambda seed: draws)
    record = TrialEngine(plan, history).propose(number)
    assert_allclose(record.vectors["position"], lockstep.ask()[0], atol=1e-9)
    assert_allclose(record.vectors["velocity"], lockstep.state.velocity[0], atol=1e-9)


def in_generations(algorithm):
    minimize(sum, [(0, 1)], algorithm=algorithm, budget=20, swarm_size=4)


def in_points(algorithm):
    swarm = Swarm([(0, 1)], algorithm, budget=20, swarm_size=4)
    for _ in range(20):
        swarm.tell(swarm.ask(), 0)


def in_optuna(algorithm):
    sampler = swarm_samplers.optuna.SwarmSampler(algorithm, budget=20, swarm_size=4)
    optuna.create_study(sampler=sampler).optimize(lambda t: t.suggest_float("x", 0, 1), 20)


def in_nevergrad(algorithm):
    ConfiguredSwarm(algorithm, swarm_size=4)(1, budget=20).minimize(sum)


@pytest.mark.parametrize("drive", [in_generations, in_points, in_optuna, in_nevergrad])
def test_the_schedules_run_over_the_budget(drive):
    seen = []

    @dataclass(frozen=True)
    class Watched(InertiaPSO):
        def weights(self, progress):
            seen.append(progress)
            return super().weights(progress)

    drive(Watched())
    assert seen == np.arange(0, 1, 1 / 4 if drive is in_generations else 1 / 16).tolist()


def test_clipping_stops_a_stray_coordinate_on_the_bound():
    position, velocity = np.array([[[1.5, 0.5, -3.0]], [[1.0, 0.2, -2.0]]])
    particles.clip(position, velocity)
    assert (position.tolist(), velocity.tolist()) == ([[1, 0.5, -1]], [[0, 0.2, 0]])


def test_a_rebound_turns_the_velocity_and_frees_a_stuck_coordinate():
    position, velocity = np.tile([[[1.5, 0.5, -1.0]], [[1.0, 0.2, 0.0]]], (1, 400, 1))
    particles.rebound(position, velocity, np.array([0.5, 0.3, -1.0]), np.random.default_rng(0))
    assert (position[:, :2] == [1, 0.5]).all() and (velocity[:, 0] < 0).all()
    assert 0.1 < np.mean(position[:, 2] > -1) < 0.6 and (velocity[:, 1] == 0.2).all()


@pytest.mark.parametrize("name", ["GreatDelugeMPSO", "MLDWCLPSO"])
@pytest.mark.parametrize("by_points", [False, True])
@pytest.mark.slow
def test_an_optimum_near_the_bounds_is_found(name, by_points):
    def found(seed):
        swarm = Swarm([(0, 1)] * 6, name, budget=600, seed=seed)
        for _ in range(600 if by_points else 600 // swarm.size):
            if by_points:
                point = swarm.ask()
                swarm.tell(point, np.abs(point.x - 0.96).sum())
            else:
                swarm.tell_generation(np.abs(swarm.ask_generation() - 0.96).sum(axis=1))
        return swarm.best_x

    assert np.abs(np.array([found(seed) for seed in range(4)]) - 0.96).max() < 0.03


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_name_gets_constants_that_suit_the_run_and_an_instance_keeps_its_own(variant):
    def history(algorithm, iterations):
        budget = 4 * iterations * paper.evaluations_per_iteration
        settings = {"budget": budget, "swarm_size": 4, "seed": 0, "vectorized": True}
        return minimize(
            lambda x: np.abs(x - 0.3).sum(1), [(0, 1)] * 5, algorithm=algorithm, **settings
        ).history

    paper = getattr(swarm_samplers, variant)()
    tuned = type(paper)(**{k: v for group in paper.short_run for k, v in group.items()})
    assert_array_equal(history(variant, 20), history(tuned, 20))
    assert_array_equal(history(variant, 100), history(paper, 100))
    assert not np.array_equal(history(paper, 20), history(tuned, 20))


def test_a_constant_that_the_user_passes_is_used_as_given():
    plan = swarm_samplers.optuna.MLDWCLPSOSampler(refresh_gap=5, learning_high=0.3)._plan
    assert plan.stage(0, 5).algorithm == MLDWCLPSO(learning_high=0.3, velocity_limit=0.5)
    assert plan.stage(10**6, 5).algorithm == MLDWCLPSO(learning_high=0.3)
