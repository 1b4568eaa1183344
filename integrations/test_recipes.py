"""The recipes whose tools are heavy, or not yet released. `make test-recipes` runs this file."""

import subprocess
import sys
from pathlib import Path

import optuna
import pytest
from omegaconf import OmegaConf

from swarm_samplers.optuna.record import KEY

HERE = Path(__file__).parent


def sweep(sweeper, folder, *overrides):
    command = [sys.executable, HERE / "hydra/train.py", "--multirun", "--config-name", sweeper]
    command += [f"hydra.sweep.dir={folder}", *overrides]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return OmegaConf.load(folder / "optimization_results.yaml"), done.stdout


@pytest.mark.parametrize("name", ["GuidedPSO", "AQPSOGuided"])
def test_hydras_nevergrad_sweeper(name, tmp_path):
    results, log = sweep("nevergrad", tmp_path, f"hydra.sweeper.optim.optimizer={name}")
    assert f"optimizer={name}" in log
    assert results.best_evaluated_result < 0.1  # random search: 0.4


def test_hydras_optuna_sweeper(tmp_path):
    url = f"sqlite:///{tmp_path}/study.db"
    results, _ = sweep("optuna", tmp_path, f"hydra.sweeper.storage={url}")
    trials = optuna.load_study(study_name=None, storage=url).trials
    assert len(trials) == 40 and all(KEY in trial.system_attrs for trial in trials)
    assert results.best_value < 0.1


def test_hugging_faces_trainer():
    import hugging_face

    storage = optuna.storages.InMemoryStorage()
    best = hugging_face.tune(storage=storage)
    trials = optuna.load_study(study_name=None, storage=storage).trials
    assert len(trials) == 15 and all(KEY in trial.system_attrs for trial in trials)
    assert all(trial.intermediate_values for trial in trials)
    assert best.objective < 0.5  # a model that has learnt nothing: 0.69
