import copy
import inspect
import json
import logging
import pickle
import random
from collections import ChainMap

import numpy as np
import optuna
import pytest

import swarm_samplers.optuna
from swarm_samplers.optuna import AQPSOSampler, SwarmSampler

from ..conftest import VARIANTS
from .studies import bowl, distance, eventful, late, mixed, points, records, run


def test_one_seed_gives_one_run_and_leaves_global_state_alone(method):
    before = pickle.dumps((random.getstate(), np.random.get_state()))
    first, second, other = (points(run(method, eventful, 25, seed=seed)) for seed in (0, 0, 1))
    assert first == second != other
    assert pickle.dumps((random.getstate(), np.random.get_state())) == before


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_named_sampler_runs_its_algorithm_with_its_constants(variant):
    constants = {"acceleration_max": 9.0} if variant == "AQPSO" else {"velocity_limit": 0.01}
    sampler = getattr(swarm_samplers.optuna, f"{variant}Sampler")(seed=0, **constants)
    study = optuna.create_study(sampler=sampler)
    study.optimize(bowl, n_trials=20)
    kind = getattr(swarm_samplers, variant)
    groups = [group for group in kind.short_run if group.keys().isdisjoint(constants)]
    algorithm = kind(**ChainMap(constants, *groups))
    assert points(study) == points(run({"algorithm": algorithm}, bowl, 20))
    assert points(study) != points(run({"algorithm": variant}, bowl, 20))


def test_maximising_mirrors_minimising(method):
    def negated(trial):
        loss = mixed(trial)
        trial.report(sign * loss, 0)
        if trial.number % 3 == 1:
            raise optuna.TrialPruned
        return sign * loss

    runs = []
    for sign, direction in (1, "minimize"), (-1, "maximize"):  # noqa: B007
        runs.append(
            points(run(method, negated, 30, study=optuna.create_study(direction=direction)))
        )
    assert runs[0] == runs[1]


@pytest.mark.slow
@pytest.mark.parametrize(("scale", "shift"), [(1e9, -1e12), (1e-9, 0), (1e298, 0)])
def test_the_unit_of_the_loss_does_not_matter(method, scale, shift):
    study = run(method, lambda trial: bowl(trial) * scale + shift, 100)
    assert distance(study.best_trial) < 1 and late(study, distance) < 10


@pytest.mark.parametrize("loss", [0.0, np.inf, -np.inf])
def test_a_constant_loss(method, loss):
    study = run(method, lambda trial: bowl(trial) * 0 + loss, 25)
    assert len({params["x"] for params in points(study)}) > 10
    json.dumps(records(study), allow_nan=False)


@pytest.mark.parametrize("optimum", [5.0, 4.9])
def test_an_optimum_at_a_bound(method, optimum):
    study = run(method, lambda trial: abs(trial.suggest_float("x", -5, 5) - optimum), 100)
    assert study.best_value < 0.03
    values = [trial.value for trial in study.trials]
    if method == {"algorithm": "GoldenRatioPSO", "guided": True}:
        # Its probes keep finding tiny gains, and it explores between them.
        assert study.best_value < 1e-5 and np.median(values) < 2
    else:
        assert np.median(values[-30:]) < 2  # random search: 5


@pytest.mark.slow
@pytest.mark.parametrize("budget", [None, 60])
def test_keeps_improving_past_the_plan(name, budget):
    def objective(trial):
        return sum(abs(trial.suggest_float(f"x{i}", -5, 5) - 1) ** 1.5 for i in range(8))

    def left(seed):
        study = run({"algorithm": name}, objective, 300, budget=budget, seed=seed)
        return study.best_value / min(trial.value for trial in study.trials[: budget or 100])

    # One run says little: CLPSO, which follows no leader, leaves from 0.3 to 0.9 of its loss.
    assert np.median([left(seed) for seed in range(11 if name == "CLPSO" else 5)]) < 0.7


def test_one_sampler_serves_two_studies_and_its_copies_run_alike(name):
    sampler = SwarmSampler(name, seed=0)
    first, second = (optuna.create_study(sampler=sampler) for _ in range(2))
    for _ in range(15):
        first.optimize(bowl, n_trials=1)
        second.optimize(mixed, n_trials=1)
    assert points(second) == points(run({"algorithm": name}, mixed, 15))
    for twin in pickle.loads(pickle.dumps(sampler)), copy.deepcopy(sampler):
        study = optuna.create_study(sampler=twin)
        study.optimize(bowl, n_trials=15)
        assert points(study) == points(first)


@pytest.mark.slow
def test_a_study_made_again_under_its_old_id_starts_afresh(tmp_path):
    storage = optuna.storages.get_storage(f"sqlite:///{tmp_path}/study.db")
    sampler, runs = SwarmSampler("QPSO", seed=0), []
    for objective in mixed, bowl:
        study = optuna.create_study(study_name="again", storage=storage, sampler=sampler)
        study.optimize(objective, n_trials=8)
        runs.append(points(study))
        optuna.delete_study(study_name="again", storage=storage)
    assert runs[1] == points(run({"algorithm": "QPSO"}, bowl, 8))


@pytest.mark.parametrize("size", [1, 2, 3])
def test_tiny_swarms_work_or_name_the_minimum(method, size):
    smallest = getattr(swarm_samplers, method["algorithm"]).smallest_swarm
    if size < smallest:
        with pytest.raises(ValueError, match=f"swarm_size.*from {smallest} to.*got {size}"):
            SwarmSampler(swarm_size=size, **method)
    else:
        study = run(method, bowl, 30, swarm_size=size)
        assert {record["particle"] for record in records(study)} == set(range(size))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: SwarmSampler("Golden"), "GoldenRatioPSO.*got 'Golden'"),
        (lambda: SwarmSampler(swarm_samplers.QPSO), r"such as AQPSO\(\)"),
        (lambda: SwarmSampler(budget=-1), "budget must be an integer of at least 1, got -1"),
        (lambda: SwarmSampler(seed=0.5), "seed must be an integer"),
        (lambda: SwarmSampler(guided="yes"), "guided must be True or False"),
        (lambda: SwarmSampler(constraints_func=[]), "constraints_func must be callable"),
        (lambda: AQPSOSampler(inertia=1), "no argument 'inertia'.*far_threshold"),
        (lambda: AQPSOSampler(far_threshold=-1), "far_threshold must be"),
    ],
)
def test_bad_arguments_are_refused_at_once(build, message):
    with pytest.raises((TypeError, ValueError), match=message):
        build()


def test_repr():
    assert repr(SwarmSampler(seed=0)) == "SwarmSampler(GuidedPSO(), seed=0)"
    expected = "AQPSOSampler(far_threshold=0.1, budget=9, guided=True)"
    assert repr(AQPSOSampler(budget=9, guided=True, far_threshold=0.1)) == expected
    assert repr(SwarmSampler("AQPSO")) == "SwarmSampler('AQPSO')"


def test_a_name_may_be_written_as_in_the_papers():
    studies = (run({"algorithm": name}, bowl, 9) for name in ("golden-ratio PSO", "GoldenRatioPSO"))
    assert records(next(studies)) == records(next(studies))


def test_going_on_with_another_algorithm_logs_one_line(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("optuna"), "propagate", True)
    study = run({"algorithm": "AQPSO"}, bowl, 5)
    with caplog.at_level(logging.INFO, "optuna.swarm_samplers"):
        for name in "AQPSO", "GuidedPSO", "GuidedPSO":
            run({"algorithm": name}, bowl, 3, study=study)
    (entry,) = {entry for entry in caplog.records if entry.name.endswith("swarm_samplers")}
    assert "last searched with AQPSO, and goes on with GuidedPSO" in entry.message


@pytest.mark.parametrize("boundary", ["clip", "rebound"])
def test_only_clipping_stops_on_the_bound(boundary):
    def objective(trial):
        return trial.suggest_float("x", 0, 1) + abs(trial.suggest_float("y", 0, 1) - 0.3)

    study = run({"algorithm": "GreatDelugeMPSO"}, objective, 40, boundary=boundary)
    on_the_bound = [r["vectors"] for r in records(study) if r["vectors"]["position"][:1] == [-1]]
    assert all(vectors["velocity"][0] == 0 for vectors in on_the_bound)
    assert bool(on_the_bound) == (boundary == "clip")
    with pytest.raises(ValueError, match="boundary must be one of 'rebound', 'clip', got 'free'"):
        SwarmSampler("AQPSO", boundary="free")


def test_the_settings_in_force_can_be_seen():
    study = run({"algorithm": "AQPSO"}, bowl, 3, boundary="clip")
    short = swarm_samplers.AQPSO(contraction_start=1.2, contraction_end=0.7)
    assert study.sampler.settings(study) == {
        "algorithm": short,
        "swarm_size": 5,
        "boundary": "clip",
    }
    assert (
        SwarmSampler("AQPSO", budget=10**5).settings(study)["algorithm"] == swarm_samplers.AQPSO()
    )


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_named_sampler_shows_the_typed_arguments_of_the_general_one(variant):
    named = getattr(swarm_samplers.optuna, f"{variant}Sampler")
    *settings, _constants = inspect.signature(named).parameters.values()
    assert settings == [*inspect.signature(SwarmSampler).parameters.values()][1:]
