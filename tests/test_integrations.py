import math
import pickle
import runpy
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import optunahub
import pytest
import ray
from optuna.trial import TrialState
from sklearn.base import clone
from sklearn.datasets import load_digits

import swarm_samplers.optuna
from integrations import dask_cluster, lightgbm_pruning, nevergrad_pool, ray_tune, sklearn_search
from swarm_samplers.optuna.record import KEY

from .optuna.studies import records

pytestmark = pytest.mark.slow


def test_optunahub_package():
    root = Path(__file__).parents[1] / "integrations" / "optunahub"
    module = optunahub.load_local_module("samplers/swarm_samplers", registry_root=str(root))
    assert module.__all__ == swarm_samplers.optuna.__all__
    assert (
        type(pickle.loads(pickle.dumps(module.SwarmSampler())))
        is swarm_samplers.optuna.SwarmSampler
    )


def test_optunahub_example(monkeypatch, capsys):
    root = Path(__file__).parents[1] / "integrations" / "optunahub"
    local = partial(optunahub.load_local_module, registry_root=str(root))
    monkeypatch.setattr(optunahub, "load_module", local)  # which would use the network
    runpy.run_path(str(root / "samplers/swarm_samplers/example.py"), run_name="__main__")
    assert "'depth': 7" in capsys.readouterr().out


def test_optunahub_package_has_the_types_that_the_registry_asks_for(tmp_path):
    package = Path(__file__).parents[1] / "integrations/optunahub/samplers/swarm_samplers"
    flags = ["--disallow-untyped-defs", "--follow-imports=skip", "--ignore-missing-imports"]
    copy = shutil.copytree(package, tmp_path / "package")
    subprocess.run([sys.executable, "-m", "mypy", *flags, copy], cwd=tmp_path, check=True)


def test_scikit_learn_search_and_its_clone():
    features, labels = load_digits(return_X_y=True)
    search = clone(sklearn_search.search(15)).fit(features[:300], labels[:300])
    assert search.best_score_ > 0.85 and all(records(search.study_))


def test_lightgbm_with_pruning():
    study = lightgbm_pruning.tune(30)
    assert study.get_trials(states=[TrialState.PRUNED]) and study.best_value < 0.12


def test_dask_workers_share_one_swarm():
    trials = dask_cluster.tune(workers=2, trials_each=12)
    assert len({tuple(trial.params.values()) for trial in trials}) == 24
    assert max(trial.system_attrs[KEY]["best"] for trial in trials) > 0
    assert max(trial.value for trial in trials) > 0.85


def test_nevergrad_on_a_process_pool():
    best = nevergrad_pool.tune(budget=40)
    assert best.loss == nevergrad_pool.error(**best.kwargs) < 0.2


@pytest.mark.parametrize("make", [ray_tune.searcher, ray_tune.nevergrad_searcher])
def test_ray_tune_searcher(make, tmp_path):
    searcher, losses = make(50), []
    for batch in range(25):
        if batch == 10:  # as Tune resumes from a checkpoint
            searcher.save(tmp_path / "searcher")
            (searcher := make(50)).restore(tmp_path / "searcher")
        configs = {f"{batch}-{index}": searcher.suggest(f"{batch}-{index}") for index in range(2)}
        for key, config in configs.items():
            if config["layers"] > 5:  # Tune gives no result after a crash
                searcher.on_trial_complete(key, error=True)
            else:
                losses.append(abs(math.log10(config["rate"]) + 3) + abs(config["layers"] - 4))
                searcher.on_trial_complete(key, {"loss": losses[-1]})
    assert len(losses) >= 40  # random search: 31
    assert min(losses) < 0.1 and not ray.is_initialized()
