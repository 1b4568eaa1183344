"""Starting from earlier studies."""

import math
import pickle
import warnings

import optuna
import pytest
from optuna.samplers import PartialFixedSampler, RandomSampler

from swarm_samplers.optuna import AQPSOSampler, SwarmSampler

from .studies import calls_within, cone, distinct, journal, points, records, run

OPTIMUM = {"x": 2.0, "y": -3.0, "z": 0.5}


def valley(trial, shift=0.0, low=-5, high=5):
    return sum(abs(trial.suggest_float(n, low, high) - at - shift) for n, at in OPTIMUM.items())


def earlier(objective=valley, trials=200, seed=0, **settings):
    study = optuna.create_study(sampler=RandomSampler(seed), **settings)
    study.optimize(objective, n_trials=trials)
    return study


@pytest.fixture(scope="module")
def source():
    return earlier()


def test_the_first_trials_are_good_ones_that_differ_and_ran_here(method, source):
    before = source.trials
    study = run(method, lambda trial: valley(trial) + 100, 8, source_studies=[source])
    assert all(trial.value < 104 for trial in study.trials[:2])  # a random point: 109
    assert points(study)[0] in [t.params for t in sorted(before, key=lambda t: t.value)[:3]]
    assert distinct(study) == 8 and study.best_value > 100 and source.trials == before


def test_every_source_has_a_say():
    shifts = [-1.5, -1.5, -1.5, 2.5]  # a start for either is about 12 off for the other
    sources = [earlier(lambda t, s=s: valley(t, s), seed=i) for i, s in enumerate(shifts)]
    for shift in -1.5, 2.5:
        assert run({}, lambda t, s=shift: valley(t, s), 3, source_studies=sources).best_value < 4


def test_only_the_order_of_complete_and_feasible_trials_counts(source):
    other = optuna.create_study(direction="maximize")
    kinds, met = source.trials[0].distributions, {"constraints": [0.0]}
    for trial in source.trials:
        value = -math.exp(trial.value)
        other.add_trial(
            optuna.create_trial(
                params=trial.params, distributions=kinds, value=value, system_attrs=met
            )
        )
    lure = {"params": dict.fromkeys(OPTIMUM, -5.0), "distributions": kinds, "value": 9.0}
    other.add_trial(optuna.create_trial(**lure, system_attrs={"constraints": [1.0]}))
    other.add_trial(optuna.create_trial(**lure, state=optuna.trial.TrialState.PRUNED))
    first, second = (run({}, valley, 8, source_studies=[one]) for one in (source, other))
    assert points(first) == points(second)


def test_a_study_with_several_objectives_gives_its_front():
    both = earlier(lambda t: (valley(t), valley(t, 2.5)), directions=["minimize"] * 2)
    front = [pytest.approx(trial.params, abs=1e-8) for trial in both.best_trials]
    assert all(params in front for params in points(run({}, valley, 3, source_studies=[both])))


def test_four_starts_are_taken_and_none_twice(source):
    study = run({}, lambda trial: round(valley(trial)), 40, source_studies=[source])
    assert [record["start"] for record in records(study) if "start" in record] == [0, 1, 2, 3]
    assert distinct(study) == 40


def test_resuming_is_exact_and_the_sampler_pickles_small(family, source):
    whole, resumed = run(family, valley, 12, source_studies=[source]), optuna.create_study()
    stored = pickle.dumps(whole.sampler)
    for _ in range(12):
        resumed.sampler = pickle.loads(stored)
        resumed.optimize(valley, n_trials=1)
    assert points(resumed) == points(whole) and len(stored) < 3000


def test_workers_that_ask_at_once_take_different_starts(source):
    study = optuna.create_study(sampler=SwarmSampler(source_studies=[source]))
    for trial in [study.ask() for _ in range(4)][::-1]:
        valley(trial)
    assert sorted(record["start"] for record in records(study)) == [0, 1, 2, 3]


def with_choices(choices, best="b"):
    return lambda trial: valley(trial) + 9 * (trial.suggest_categorical("c", choices) != best)


@pytest.mark.parametrize("choices", [["c", "b", "a"], ["b", "c"], ["d", "a", "b", "c"]])
def test_choices_match_by_value(choices):
    study = run({}, with_choices(choices), 1, source_studies=[earlier(with_choices(list("abc")))])
    assert study.best_value < 3


@pytest.mark.filterwarnings("ignore:Choices for a")
def test_choices_match_although_a_storage_has_made_lists_of_them(tmp_path):
    objective = with_choices([(8,), (8, 8), (16,), (16, 16)], best=(16,))
    earlier(objective, 60, study_name="s", storage=journal(tmp_path / "log"))
    loaded = optuna.load_study(study_name="s", storage=journal(tmp_path / "log"))
    for seed in range(4):
        assert run({}, objective, 1, seed=seed, source_studies=[loaded]).best_params["c"] == (16,)


def test_a_new_choice_and_a_new_parameter_are_searched(family):
    def objective(trial):
        return with_choices(list("abcd"), "d")(trial) + abs(trial.suggest_int("n", 0, 20) - 15) / 2

    sources = [earlier(lambda t: with_choices(list("abc"))(t) + 0 * t.suggest_int("gone", 0, 9))]
    study = run(family, objective, 40, source_studies=sources)
    assert len({params["n"] for params in points(study)[:4]}) > 2
    assert study.best_params["c"] == "d" and study.best_value < 5


def test_a_number_moves_to_the_edge_of_its_new_range_on_any_scale(source):
    def objective(trial):
        trial.suggest_int("x", 4, 9)
        return trial.suggest_float("y", 1e-3, 1, log=True) + trial.suggest_float("z", -9, 9)

    for params in points(run({}, objective, 2, source_studies=[source])):
        assert params["x"] == 4 and 1e-3 < params["y"] < 1.04e-3 and abs(params["z"]) < 2.5


def test_a_branch_that_is_new_to_the_study_takes_the_starts_values():
    def objective(trial):
        if trial.suggest_categorical("model", ["a", "b", "c"]) == "b":
            return valley(trial)
        return 5 + trial.suggest_float("other", 0, 1)

    study = optuna.create_study()
    study.enqueue_trial({"model": "a", "other": 0.5})
    run({}, objective, 3, study=study, source_studies=[earlier(objective, 300)])
    assert study.best_value < 3


@pytest.mark.filterwarnings("error:`allowed`")
def test_queued_trials_fixed_values_and_allowed_come_first(source):
    sampler = SwarmSampler(seed=0, source_studies=[source], allowed=lambda p: p["x"] < 1.5)
    study = optuna.create_study(sampler=PartialFixedSampler({"z": 4.0}, sampler))
    study.enqueue_trial({"x": 0.0, "y": 0.0})
    study.optimize(valley, n_trials=8)
    assert points(study)[0] == {"x": 0, "y": 0, "z": 4}
    assert all(params["x"] < 1.5 and params["z"] == 4 for params in points(study))


def test_a_useless_source_gets_one_warning_and_changes_nothing(source):
    empty = optuna.create_study(study_name="empty")
    foreign = earlier(lambda t: t.suggest_float("other", 0, 1), study_name="foreign")
    for useful in [], [source]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            study = run({}, valley, 12, source_studies=[empty, foreign, *useful])
        first, second = (str(warning.message) for warning in caught)
        assert "'empty' has no complete" in first and "'foreign' has no parameter" in second
        assert points(study) == points(run({}, valley, 12, source_studies=useful))


@pytest.mark.parametrize("sampler", [SwarmSampler, AQPSOSampler])
def test_bad_sources_are_refused_by_name(sampler, source):
    for given, message in [
        (source, "source_studies must be a list of at most 100 Optuna studies"),
        ("name", "source_studies must be a list"),
        ([source, "name"], r"source_studies\[1\] must be an Optuna study, got 'name'"),
        ([source] * 101, "at most 100 Optuna studies, got 101"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            sampler(source_studies=given)


def begun_with(how, sampler):
    study = optuna.create_study(sampler=RandomSampler(0) if how == "another sampler" else sampler)
    for index in range(12 if how == "queued" else 5):
        if how == "queued":
            study.enqueue_trial({f"x{i}": 0.9 - index / 100 for i in range(5)})
        if how == "left running":
            study.ask()
        else:
            study.optimize(lambda t: cone(t) + (math.nan if how == "crashes" else 0), n_trials=1)
    study.sampler = sampler
    return study


@pytest.fixture(scope="module")
def solved():
    return run({}, cone, 80)


@pytest.mark.parametrize("how", ["queued", "another sampler", "crashes", "left running"])
def test_the_starts_wait_for_their_turn(family, how, solved):
    study = begun_with(how, SwarmSampler(seed=1, source_studies=[solved], **family))
    study.optimize(cone, n_trials=6)
    assert study.best_value < solved.best_value + 0.005  # a cold start is above 0.2


def test_a_source_whose_range_has_no_end_is_used():
    endless = {"x": optuna.distributions.FloatDistribution(0, math.inf)}
    source = optuna.create_study()
    for x in 1.0, 2.5, 4.0, 70.0:
        trial = optuna.create_trial(params={"x": x}, distributions=endless, value=abs(x - 2.5))
        source.add_trial(trial)

    def objective(trial):
        return abs(trial.suggest_float("x", 0, 100) - 2.5)

    assert run({}, objective, 1, source_studies=[source]).best_value == pytest.approx(0, abs=1e-6)
    assert distinct(run({}, objective, 6, study=source)) == 10  # and such a study resumes


def test_the_work_on_choices_grows_with_their_number_and_not_its_square():
    def calls(count):
        sources = [
            earlier(lambda t, n=n: t.suggest_categorical("c", range(n)), 3)
            for n in (count, count + 1)
        ]
        return calls_within(lambda: SwarmSampler(source_studies=sources))

    assert calls(1000) < 12 * calls(100)
