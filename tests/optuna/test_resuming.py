import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import optuna
import pytest

from swarm_samplers.optuna import AQPSOSampler, SwarmSampler
from swarm_samplers.optuna.record import FORMAT, KEY

from .studies import bowl, distance, eventful, journal, mixed, points, records, run

HERE = Path(__file__).parent


@pytest.mark.parametrize("budget", [None, 20])
def test_a_fresh_sampler_for_every_trial_gives_the_same_points(method, budget):
    study = optuna.create_study()
    for _ in range(35):
        run(method, eventful, 1, study=study, budget=budget)
    assert points(study) == points(run(method, eventful, 35, budget=budget))


@pytest.mark.slow
def test_resuming_beyond_the_trials_that_the_guide_keeps_at_hand():
    whole, resumed = run({}, mixed, 530), optuna.create_study()
    resumed.add_trials(whole.trials[:520])
    assert points(run({}, mixed, 10, study=resumed)) == points(whole)


@pytest.mark.slow
def test_resuming_in_a_new_process_on_sqlite(tmp_path):
    url = f"sqlite:///{tmp_path}/study.db"
    run({}, eventful, 13, study=optuna.create_study(study_name="s", storage=url))
    script = (
        "import optuna; from tests.optuna.studies import *;"
        f"run({{}}, eventful, 17, study=optuna.load_study(study_name='s', storage={url!r}))"
    )
    subprocess.run([sys.executable, "-c", script], check=True, cwd=HERE.parents[1])
    assert points(optuna.load_study(study_name="s", storage=url)) == points(run({}, eventful, 30))


def test_resuming_through_json_without_a_seed(method, tmp_path):
    for trials in 13, 17:
        storage = journal(tmp_path / "log")
        study = optuna.create_study(study_name="s", storage=storage, load_if_exists=True)
        run(method, eventful, trials, seed=None, study=study)
    assert points(study) == points(run(method, eventful, 30, seed=records(study)[0]["seed"]))


def test_a_sampler_replaced_in_mid_trial_keeps_the_proposal():
    study = run({}, bowl, 12)
    trial = study.ask()
    trial.suggest_float("x", -5, 5)
    study.sampler = SwarmSampler(seed=0)
    study.tell(trial, bowl(trial))
    assert points(study) == points(run({}, bowl, 13))


@pytest.mark.parametrize("settings", [{}, {"swarm_size": 3}, {"swarm_size": 9, "budget": 500}])
def test_other_settings_carry_on(name, settings):
    def distances(seed):
        study = run({"algorithm": "MLDWCLPSO", "guided": True}, bowl, 50, seed=seed, swarm_size=7)
        run({"algorithm": name}, bowl, 14, seed=seed, study=study, **settings)
        # The particles that a larger swarm adds start at random, as docs/studies.md promises. With
        # a budget of 500 they are half of these 14 trials, and would decide the median.
        pairs = zip(study.trials[50:], records(study)[50:], strict=True)
        return [distance(trial) for trial, record in pairs if record["particle"] < 7]

    assert np.median(distances(0) + distances(1)) < 6


def test_one_small_write_per_trial(method):
    class Counting(optuna.storages.InMemoryStorage):
        writes = 0

        def set_trial_system_attr(self, *args):
            self.writes += 1
            super().set_trial_system_attr(*args)

    def objective(trial):
        return sum(trial.suggest_float(f"min_child_samples_{i}", -1, 2) ** 2 for i in range(10))

    storage = Counting()
    study = run(method, objective, 40, seed=2**31 - 1, study=optuna.create_study(storage=storage))
    limit = 2048 if method["guided"] or method["algorithm"] == "GuidedPSO" else 1024
    assert storage.writes == 40
    assert max(len(json.dumps(record)) for record in records(study)) < limit


def with_records_changed(study, change):
    changed = optuna.create_study()
    for trial in study.trials:
        trial.system_attrs[KEY] = change(trial.system_attrs[KEY])
        changed.add_trial(trial)
    return changed


def test_a_newer_format_is_refused_by_name():
    study = with_records_changed(run({}, bowl, 3), lambda record: {"format": FORMAT + 1})
    study.sampler = SwarmSampler()
    for _ in range(2):
        with pytest.raises(ValueError, match=f"format {FORMAT + 1}.*upgrade swarm-samplers"):
            study.optimize(bowl, n_trials=1)


@pytest.mark.parametrize(
    "damage",
    [
        lambda record: "text",
        lambda record: None,
        lambda record: {"format": 1},
        lambda record: {**record, "format": "1"},
        lambda record: {**record, "particle": -1},
        lambda record: {**record, "seed": 1.5},
        lambda record: {**record, "axes": ["x", 3]},
        lambda record: {**record, "vectors": {"position": [0.0]}},
        lambda record: {**record, "vectors": {"position": [0.0, float("nan")]}},
        lambda record: {**record, "vectors": {"position": [0.0, "0"]}},
        lambda record: {**record, "shared": {"level": [1]}},
        lambda record: {**record, "scalars": []},
    ],
)
def test_damaged_records_count_as_outside_trials_with_one_warning(damage):
    original = run({}, bowl, 12)
    study = with_records_changed(original, damage)
    with pytest.warns(UserWarning, match="damaged") as caught:
        run({}, bowl, 5, study=study)
    assert len(caught) == 1
    outside = with_records_changed(original, lambda record: {**record, "trial": 99})
    assert points(study) == points(run({}, bowl, 5, study=outside))


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
@pytest.mark.filterwarnings("error:.*damaged")
def test_a_stored_study_of_each_format_resumes(version, name, tmp_path):
    path = shutil.copy(HERE / "stored" / f"format-{version}.jsonl", tmp_path)
    study = optuna.load_study(study_name="stored", storage=journal(path))
    before = study.trials
    assert {record["format"] for record in records(study)} == {version}
    run({"algorithm": name}, eventful, 10, seed=None, swarm_size=4, study=study)
    assert study.trials[: len(before)] == before
    resumed = records(study)[len(before) : len(before) + 4]
    assert {record["seed"] for record in resumed} == {2026}
    best = min(before, key=lambda t: (t.state.name != "COMPLETE", t.value or 0))
    assert best.number in {record["best"] for record in resumed}


def test_a_released_sampler_that_was_pickled_with_its_sources_carries_on():
    """Its source was 20 trials of random search on the bowl, with seed 0."""
    source = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
    source.optimize(bowl, n_trials=20)
    stored = pickle.loads((HERE / "stored" / "sampler-format-3.pickle").read_bytes())
    study = optuna.create_study(sampler=stored)
    study.optimize(bowl, n_trials=12)
    assert points(study) == points(run({}, bowl, 12, seed=3, source_studies=[source]))
    assert points(study)[0] == pytest.approx(source.best_params)


def test_samplers_that_an_earlier_release_pickled_carry_on():
    guided, plain = pickle.loads((HERE / "stored" / "samplers-format-2.pickle").read_bytes())
    twins = SwarmSampler(seed=3, budget=50), AQPSOSampler(seed=3, far_threshold=0.2)
    for pair in zip((guided, plain), twins, strict=True):
        studies = [optuna.create_study(sampler=sampler) for sampler in pair]
        for study in studies:
            study.optimize(bowl, n_trials=12)
        assert points(studies[0]) == points(studies[1])


def test_a_study_that_the_last_release_pickled_resumes_with_all_its_searches_trials():
    study = pickle.loads((HERE / "stored" / "study-format-3.pickle").read_bytes())
    assert max(record.get("search", 0) for record in records(study)) > 0
    study.optimize(lambda trial: round(bowl(trial) ** 0.5), n_trials=1)
    assert study.sampler._known(study).proposer._engine._study.result_count == 45
    assert repr(study.sampler) == "SwarmSampler(GuidedPSO(), seed=3)"


def test_studies_pickled_in_format_4_resume_with_their_samplers():
    studies = pickle.loads((HERE / "stored" / "studies-format-4.pickle").read_bytes())
    for study in studies:
        before = study.trials
        study.optimize(eventful, n_trials=12)
        assert study.trials[:18] == before and {r["seed"] for r in records(study) if r} == {3}
        state = study.sampler._known(study).proposer._engine._study
        assert state.result_count + state.failed_count == 29
    assert "deterministic=False, source_studies=<1 studies>" in repr(studies[0].sampler)
    assert "far_threshold=0.2" in repr(studies[1].sampler)


def test_studies_that_the_first_release_pickled_resume():
    def objective(trial):
        return trial.suggest_float("x", 0, 1) + trial.suggest_categorical("c", [3, 1, 2])

    studies = pickle.loads((HERE / "stored" / "studies-format-1.pickle").read_bytes())
    for study in studies:
        study.optimize(objective, n_trials=3)
        assert [record["format"] for record in records(study)] == [1] * 14 + [FORMAT] * 3
    assert "far_threshold=0.2" in repr(studies[1].sampler)


def test_a_pickled_sampler_names_no_class_of_the_engine():
    source = run({}, mixed, 12)
    for sampler in (
        SwarmSampler("AQPSOGuided", seed=1, budget=50, source_studies=[source]),
        AQPSOSampler(seed=1, far_threshold=0.2, deterministic=False),
    ):
        stored = pickle.dumps(sampler)
        assert stored.count(b"swarm_samplers") == 1
        studies = [optuna.create_study(sampler=one) for one in (sampler, pickle.loads(stored))]
        for study in studies:
            study.optimize(mixed, n_trials=15)
        assert points(studies[0]) == points(studies[1])
        assert repr(studies[1].sampler) == repr(sampler)
