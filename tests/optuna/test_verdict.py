"""Whether tuning beat the baseline, and what the report lets a model say."""

import math
import re
import textwrap

import numpy as np
import optuna
import pytest
from optuna.pruners import NopPruner
from optuna.samplers import RandomSampler
from optuna.trial import create_trial
from scipy import stats

from benchmarks.tasks import written
from swarm_samplers.optuna import RacingPruner, SwarmSampler, explain, recommend

from .studies import journal, unit
from .test_explain import study_of
from .test_racing import folded
from .test_report import smooth, words
from .test_uncertainty import noisy

POOR = {"x0": 0.9, "x1": 0.2, "x2": 0.1}


def from_a_baseline(objective, trials=20, sampler=None, params=POOR, **settings):
    study = optuna.create_study(sampler=sampler or RandomSampler(seed=0), **settings)
    study.enqueue_trial(params)
    study.optimize(objective, trials)
    return study


def of_a_table(table, **settings):
    def objective(trial):
        unit(trial, "x", 3)
        for fold, score in enumerate(table[trial.number]):
            trial.report(score, fold)
        return np.mean(table[trial.number])

    return from_a_baseline(objective, len(table), **settings)


@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_each_fold_scores_the_trial_that_the_others_would_pick(direction, sign):
    table = sign * np.array([[5.0, 6, 7], [1, 5, 6], [4, 4, 5]])
    report = explain(of_a_table(table, direction=direction))
    # The gains are 1, 1 and 1. The best trial's own are 4, 1 and 1, and set the margin and the top.
    margin = stats.t.ppf(0.975, 2) * np.std([4, 1, 1], ddof=1) / math.sqrt(3)
    assert report.gain == pytest.approx(1)
    assert report.gain_interval == pytest.approx((1 - margin, 2 + margin))
    assert "cannot be told" in words(report)


@pytest.mark.parametrize("pruner", [NopPruner, RacingPruner])
def test_a_real_gain_is_called_better_beside_the_baselines_values(pruner):
    study = from_a_baseline(folded(), 30, SwarmSampler(seed=0), pruner=pruner())
    report = explain(study)
    assert report.gain == pytest.approx(study.trials[0].value - study.best_value, abs=0.1)
    assert 0 < report.gain_interval[0] < report.gain < report.gain_interval[1]
    opening = "\n".join(str(report).splitlines()[:6])
    assert "was 0.9" in opening and "Better than the baseline (trial 0" in opening
    assert "enqueue_trial" not in str(report)


@pytest.mark.slow
@pytest.mark.parametrize("pruner", [NopPruner, RacingPruner])
def test_where_no_setting_matters_the_gain_is_about_nothing(pruner):
    def figures(seed):
        rng = np.random.default_rng(seed)
        objective = folded(change=lambda trial, fold, _: fold + rng.normal())
        study = from_a_baseline(objective, 25, pruner=pruner())
        report = explain(study)
        return report.gain, study.trials[0].value - study.best_value, report.gain_interval[0] > 0

    gain, lucky, better = np.mean([figures(seed) for seed in range(80)], axis=0)
    assert abs(gain) < 0.25 * lucky and better <= 0.1


@pytest.mark.parametrize("folds", [False, True])
def test_the_advice_is_code_that_runs_and_settles_it(folds):
    def objective(trial):
        rng = np.random.default_rng([trial.number, trial.user_attrs.get("seed", 0)])
        scores = (
            smooth(trial) + 0.02 * rng.normal(size=3) + (trial.number == 0) * np.array([0, 0, 2])
        )
        for fold in range(3 * folds):
            trial.report(scores[fold], fold)
        return scores.mean()

    study = from_a_baseline(objective)
    report = explain(study)
    assert "cannot be told" in words(report) and (report.gain_interval is not None) == folds
    assert folds or (
        report.gain == study.trials[0].value - study.best_value and "luck" in words(report)
    )
    code = textwrap.dedent("\n".join(re.findall(r"^    .*", str(report), re.M)))
    exec(code, {"study": study, "objective": objective})
    report = explain(study)
    truth = smooth(optuna.trial.FixedTrial(POOR)) - smooth(
        optuna.trial.FixedTrial(report.shortlist[0].params)
    )
    assert 0 < report.gain_interval[0] < truth < report.gain_interval[1]
    assert "Better than the baseline" in words(report)


def test_a_baseline_that_stays_the_best_is_kept():
    report = explain(of_a_table([[1.0, 2, 3], [2, 3, 3], [0, 4, 5]]))
    assert (report.gain, report.gain_interval) == (0, (0, 0)) and "Keep them" in words(report)


def test_an_infeasible_baseline_is_named_and_can_be_better():
    sampler = SwarmSampler(seed=0, constraints_func=lambda trial: [float(trial.number == 0)])
    report = explain(of_a_table([[1.0, 2, 3], [3, 4.1, 5], [4, 5, 6]], sampler=sampler))
    assert report.gain < 0 and "Worse than" in words(report) and "is infeasible" in words(report)


@pytest.mark.parametrize("first", ["drawn", "partly queued", "failed", "pruned"])
def test_with_no_whole_queued_first_trial_there_is_no_baseline(first):
    def objective(trial):
        if first == "pruned" and not trial.number:
            raise optuna.TrialPruned
        return smooth(trial) + (math.nan if first == "failed" and not trial.number else 0)

    params = {"drawn": {}, "partly queued": {"x0": 0.5}}.get(first, POOR)
    study = from_a_baseline(objective, 6, params=params)
    report = explain(study)
    assert report.gain is report.gain_interval is None and "baseline" not in str(report)
    assert explain(study, baseline=2).gain == study.trials[2].value - study.best_value
    if first in ("failed", "pruned"):
        with pytest.raises(ValueError, match=f"baseline must be .* trial 0 .*{first}"):
            explain(study, baseline=0)


@pytest.mark.parametrize(
    ("baseline", "error"), [(99, ValueError), (-1, ValueError), ("0", TypeError)]
)
def test_a_baseline_that_does_not_exist_is_refused(baseline, error):
    with pytest.raises(error, match="baseline must be"):
        explain(study_of(smooth, 3), baseline=baseline)


def error_and_weights(seed):
    rng = np.random.default_rng(seed)

    def objective(trial):
        width, layers = (
            trial.suggest_int("width", 4, 64, log=True),
            trial.suggest_int("layers", 1, 3),
        )
        error = 1 / math.sqrt(width * layers) + smooth(trial) / 5 + 0.01 * rng.normal()
        return error, layers * width**2

    params = POOR | {"width": 8, "layers": 1}
    study = from_a_baseline(
        objective, 60, SwarmSampler(seed=seed), params, directions=["minimize"] * 2
    )
    study.set_metric_names(["error", "weights"])
    return study


@pytest.mark.parametrize("seed", range(2))
def test_each_objective_of_a_front_has_the_fronts_pick_and_a_count_has_no_noise(seed):
    study = error_and_weights(seed)
    front = words(explain(study))
    for index, name in enumerate(study.metric_names):
        report = explain(study, name)
        chosen = report.shortlist[0]
        assert chosen in study.best_trials and f"Best for {name}: trial {chosen.number}," in front
        assert f"error {chosen.values[0]:.6g}, weights {chosen.values[1]:.6g}" in words(report)
        assert report.gain == pytest.approx(study.trials[0].values[index] - chosen.values[index])
        assert (report.noise == 0) == (name == "weights")


def test_the_best_trial_is_recommended_until_the_sampler_is_told_of_noise(tmp_path):
    def loaded(seed, word):
        storage = journal(tmp_path / f"{seed} {word}")
        sampler = SwarmSampler(seed=seed, deterministic=word)
        optuna.create_study(study_name="s", storage=storage, sampler=sampler).optimize(
            noisy(seed, 0.05), 40
        )
        return optuna.load_study(study_name="s", storage=storage)

    untold = next(
        s for s in (loaded(seed, None) for seed in range(9)) if "safer" in str(explain(s))
    )
    assert recommend(untold) == untold.best_trial
    told = loaded(0, False)
    assert str(explain(told)) == str(explain(told, deterministic=False))
    assert "To settle it" not in words(explain(told))
    assert recommend(told, deterministic=True) == told.best_trial


@pytest.mark.slow
def test_the_interval_of_a_refined_best_keeps_to_its_neighbours():
    for seed in range(20):
        study = study_of(lambda t: (t.suggest_float("x", -5, 5) - 2) ** 2, 60, SwarmSampler, seed)
        low, high = explain(study).interval
        assert 0 <= low <= high <= 0.5


def test_the_interval_keeps_to_what_an_accuracy_or_an_error_can_be():
    rng = np.random.default_rng(0)
    error = study_of(lambda t: 0 * smooth(t) + rng.random() ** 3, 20)
    accuracy = study_of(lambda t: 0 * smooth(t) + rng.random() ** 0.3, 20, direction="maximize")
    assert explain(error).interval[0] == 0 and explain(accuracy).interval[1] == 1


@pytest.mark.parametrize("jitter", [0, 0.003])
def test_a_few_networks_that_train_are_not_expected_to_fail(jitter):
    for seed in range(10):
        rng = np.random.default_rng(seed)

        def accuracy(trial, rng=rng):
            trains = smooth(trial) < 0.09 or trial.number == 7
            return rng.uniform(0.9, 0.97) if trains else 0.1 + jitter * rng.normal()

        report = explain(study_of(accuracy, 30, seed=seed, direction="maximize"))
        assert 0.88 < report.expected <= 0.97


def test_losses_that_blow_up_are_no_noise():
    rng = np.random.default_rng(0)
    study = study_of(lambda t: smooth(t) + (10 ** rng.uniform(3, 11) if t.number % 3 else 0), 24)
    report = explain(study)
    assert report.interval[1] < 2 and "16 scores sit at" in words(report)


def test_crashes_that_return_zero_are_counted_and_are_no_noise():
    rng = np.random.default_rng(0)

    def accuracy(trial):
        return (0.9 - smooth(trial) / 5 + 0.005 * rng.normal()) * (trial.number % 10 != 4)

    report = explain(study_of(accuracy, 60, direction="maximize"))
    assert "6 scores sit at 0," in words(report) and 0.002 < report.noise < 0.01


@pytest.mark.parametrize(
    ("best", "advice"), [(999, {"width": "high"}), (32, {}), (1, {"width": "low"})]
)
def test_a_list_of_numbers_can_be_too_short(best, advice):
    def loss(trial):
        width = trial.suggest_categorical("width", [64, 16, 128, 32])
        return abs(math.log(width / best)) / 5 + smooth(trial)

    report = explain(study_of(loss, 40, SwarmSampler))
    assert report.widen == advice and ("width above 128" in words(report)) == (best == 999)


@pytest.mark.slow
def test_a_regulariser_that_does_nothing_near_its_bound_gets_no_advice():
    def advice(seed):
        rng, study = np.random.default_rng(seed), optuna.create_study(sampler=RandomSampler(seed))

        def loss(trial):
            power = math.log10(trial.suggest_float("decay", 1e-8, 10, log=True))
            return 0.1 * max(power + 3, 0) + smooth(trial) + 0.1 * rng.normal()

        study.enqueue_trial({"decay": 2e-8, "x0": 0.3, "x1": 0.6, "x2": 0.8})
        for power in -5.7, *rng.uniform(-3.5, 1, 48):
            study.enqueue_trial({"decay": 10**power})
        study.optimize(loss, 50)
        return "decay" in explain(study).widen

    assert not any(map(advice, range(20)))


@pytest.mark.parametrize("space", ["pipeline", "switches"])
def test_a_large_space_with_an_open_verdict_fits_a_screen(space):
    ask, rng = written.WRITTEN[space][0], np.random.default_rng(0)

    def objective(trial):
        ask(trial)
        return len(trial.params) / 20 + (trial.params.get("scaler") == "none") + 0.01 * rng.normal()

    study = study_of(objective, 50)
    study.add_trial(create_trial(state=optuna.trial.TrialState.FAIL))
    baseline = max(study.trials[:50], key=lambda trial: trial.value).number
    lines = str(explain(study, baseline=baseline)).splitlines()
    assert len(lines) <= 32 and max(map(len, lines)) <= 88
