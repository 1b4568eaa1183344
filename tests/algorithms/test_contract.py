import dataclasses
from copy import deepcopy

import numpy as np
import optuna
import pytest
from numpy.testing import assert_equal

import swarm_samplers
from swarm_samplers import CLPSO, ConstrictionPSO, InertiaPSO, Swarm, minimize
from swarm_samplers.algorithms.names import ALGORITHMS, resolve
from swarm_samplers.nevergrad import ConfiguredSwarm
from swarm_samplers.optuna import SwarmSampler

from ..conftest import VARIANTS
from .handmade import state_of


@pytest.fixture(params=ALGORITHMS)
def name(request):
    """These tests are quick, so `make test` runs them on every algorithm."""
    return request.param


def test_one_name_everywhere(name):
    algorithm = getattr(swarm_samplers, name)()
    assert resolve("_".join(name.lower())) == resolve("-".join(name.upper())) == algorithm
    assert repr(algorithm).startswith(f"{name}(")
    with pytest.raises(dataclasses.FrozenInstanceError):
        algorithm.anything = 1


@pytest.mark.parametrize("bad", [float("nan"), -1, "x", [1]])
def test_every_constant_is_checked_by_name(name, bad):
    kind = getattr(swarm_samplers, name)
    for field in dataclasses.fields(kind):
        with pytest.raises((TypeError, ValueError), match=f"{field.name} must be .*, got"):
            kind(**{field.name: bad})


@pytest.mark.parametrize(
    ("kind", "constants", "message"),
    [
        (ConstrictionPSO, {"social": 1}, "cognitive . social must be above 4"),
        (InertiaPSO, {"inertia": [(0, 1), (0.5, 1)]}, "rises from 0 to 1"),
        (InertiaPSO, {"velocity_limit": None, "velocity_shrink": 1}, "velocity_limit"),
        (CLPSO, {"learning_low": 0.6}, "learning_high"),
    ],
)
def test_constants_that_do_not_fit_together(kind, constants, message):
    with pytest.raises(ValueError, match=message):
        kind(**constants)


def test_moves_any_particles_and_leaves_the_state_alone(name):
    algorithm, rng = resolve(name), np.random.default_rng(0)
    state = state_of(algorithm, rng.uniform(-1, 1, (6, 3)), rng.uniform(-1, 1, (6, 3)))
    for _ in range(4):
        state.shared = algorithm.begin(state, rng)
        before = deepcopy(state)
        for who, count in (slice(None), 6), (slice(2, 3), 1), (np.array([0, 4, 4]), 3):
            move = algorithm.move(state, who, rng)
            assert move.position.shape == move.velocity.shape == (count, 3)
            assert move.memory.keys() == state.memory.keys()
        assert np.isfinite(algorithm.candidates(state, 1, 60, rng).position).all()
        assert_equal(dataclasses.asdict(state), dataclasses.asdict(before))


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_guided_variant_has_one_name_everywhere(variant):
    def runs(name, **flag):
        study = optuna.create_study(sampler=SwarmSampler(name, seed=0, **flag))
        study.optimize(lambda trial: trial.suggest_float("x", 0, 1), n_trials=8)
        optimizer = ConfiguredSwarm(name, **flag)(1, budget=8)
        optimizer.parametrization.random_state.seed(0)
        result = minimize(sum, [(0, 1)], algorithm=name, budget=8, seed=0, **flag)
        swarm = Swarm([(0, 1)], name, **flag)
        return study.best_value, optimizer.minimize(sum).loss, result.fun, repr(swarm)

    assert runs(f"{variant}Guided") == runs(variant, guided=True) != runs(variant)


def test_an_unknown_name_gets_the_nearest_known_one():
    with pytest.raises(ValueError, match="Did you mean 'AQPSOGuided'"):
        resolve("AQSPOGuide")
