import math
import warnings

import numpy as np
import optuna
import pytest

from benchmarks.ablations import without

from .studies import bowl, distance, distinct, late, points, run


def test_a_grid_is_exhausted_before_any_repeat(method):
    def grid(trial):
        a, b = trial.suggest_int("a", 0, 4), trial.suggest_float("b", 0, 0.4, step=0.1)
        return (a - 1) ** 2 + b + trial.suggest_categorical("c", [3, 1, 4, 2, 5])

    study = run(method, grid, 125)
    assert distinct(study) == 125
    study.optimize(grid, n_trials=10)
    assert len(study.trials) == 135


def test_a_small_branch_is_not_repeated(name):
    def objective(trial):
        return 0 if trial.suggest_categorical("plain", [True, False]) else 1 + bowl(trial)

    assert sum(params["plain"] for params in points(run({"algorithm": name}, objective, 60))) <= 2


def test_a_small_branch_whose_losses_are_infinite_is_not_repeated(family):
    def objective(trial):
        return math.inf if trial.suggest_categorical("plain", [True, False]) else bowl(trial)

    assert sum(params["plain"] for params in points(run(family, objective, 40))) <= 2


def on_the_bound(trial):
    """The best point is at a bound, where moves that differ only in `degree` meet."""
    x = trial.suggest_float("x", 0, 1)
    if trial.suggest_categorical("kernel", ["linear", "poly"]) == "poly":
        return x + trial.suggest_int("degree", 2, 60)
    return x


def test_a_branch_is_not_repeated_when_another_first_shows_its_parameter(family):
    for seed in range(8):
        study = optuna.create_study()
        for x in np.linspace(0, 1, 20).tolist():
            study.enqueue_trial({"x": x, "kernel": "linear"})
        study.enqueue_trial({"x": 0.5, "kernel": "poly"})
        run(family, on_the_bound, 30, seed=seed, study=study, boundary="clip")
        assert distinct(study) == 30


def test_a_branch_whose_trials_are_all_pruned_is_not_repeated(family):
    def objective(trial):
        trial.report(loss := on_the_bound(trial), 0)
        if trial.params["kernel"] == "linear":
            raise optuna.TrialPruned
        return loss

    for seed in range(4):
        assert distinct(run(family, objective, 50, seed=seed, boundary="clip")) == 50


def test_a_running_trial_is_not_repeated_before_its_branch_is_known(family):
    for seed in range(8):
        study = optuna.create_study()
        for x in np.linspace(0.05, 1, 20).tolist():
            study.enqueue_trial({"x": x, "kernel": "linear"})
        run(family, on_the_bound, 20, seed=seed, study=study, boundary="clip")
        study.enqueue_trial({"x": 0.5, "kernel": "poly"})
        for _ in range(15):
            on_the_bound(study.ask())
        assert distinct(study) == 35


def test_a_new_parameter_is_exhausted_with_the_old_ones_fixed_at_their_best(family):
    study = run(family, bowl, 15)
    with pytest.warns(optuna.exceptions.ExperimentalWarning):
        study.sampler = optuna.samplers.PartialFixedSampler(study.best_params, study.sampler)
    study.optimize(lambda trial: bowl(trial) + trial.suggest_int("z", 0, 19), n_trials=20)
    assert distinct(study) == 35


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_a_branch_that_a_wrapper_exhausted_is_searched_once_the_wrapper_is_gone(family):
    def objective(trial):
        if trial.suggest_categorical("kernel", ["linear", "rbf"]) == "rbf":
            return 1 + trial.suggest_float("gamma", 0, 1)
        return 0

    for seed in range(4):
        study = run(family, objective, 6, seed=seed)
        ours = study.sampler
        study.sampler = optuna.samplers.PartialFixedSampler({"gamma": 0.5}, ours)
        study.optimize(objective, n_trials=6)
        study.sampler, before = ours, distinct(study)
        study.optimize(objective, n_trials=5)
        assert distinct(study) == before + 5


def test_a_trial_that_fails_on_entering_a_branch_does_not_close_it(family):
    def objective(trial):
        if trial.suggest_categorical("kernel", ["linear", "rbf"]) == "linear":
            return 2
        return math.nan if trial.number == 2 else trial.suggest_float("gamma", 0, 1)

    study = optuna.create_study()
    for kernel in "rbf", "linear", "rbf":
        study.enqueue_trial({"kernel": kernel})
    assert distinct(run(family, objective, 20, study=study)) == 20


def test_values_are_legal_plain_and_searched_on_their_scale(method):
    def objective(trial):
        values = [
            trial.suggest_float("rate", 1e-8, 1, log=True),
            trial.suggest_int("units", 8, 64, step=8),
            trial.suggest_int("trees", 1, 1000, log=True),
            trial.suggest_int("huge", 0, 2**52),
            trial.suggest_float("fixed", 2, 2),
        ]
        assert list(map(type, values)) == [float, int, int, int, float]
        assert values[1] in range(8, 65, 8) and 1 <= values[2] <= 1000
        return abs(math.log10(values[0]) + 6)

    # Of all trials, since a guided search explores once its one axis is solved. Random's is 2.
    assert np.median([trial.value for trial in run(method, objective, 100).trials]) < 1


@pytest.mark.slow
@pytest.mark.parametrize("winner", [None, True, "c", 2.5])
def test_a_category_is_optimised_wherever_it_is_listed(name, winner):
    def objective(trial):
        choice = trial.suggest_categorical("c", [None, 1, True, "c", "d", 2.5])
        wins.append(choice is winner)
        return bowl(trial) / 100 + (choice is not winner)

    def share(seed):
        wins.clear()
        study = run({"algorithm": name}, objective, 100, seed=seed)
        return np.mean([wins[trial.number] for trial in study.trials[-40:]])

    wins = []
    assert np.median([share(seed) for seed in range(3)]) > 0.4


def test_branches_and_dependent_ranges_are_optimised_without_warnings(method):
    def objective(trial):
        low = trial.suggest_float("low", 0, 10)
        high = trial.suggest_float("high", low, 10)
        assert low <= high <= 10
        loss = (low - 2) ** 2 + (high - 7) ** 2
        if trial.suggest_categorical("kernel", ["linear", "rbf"]) == "rbf":
            return loss + (trial.suggest_float("gamma", 0, 10) - 8) ** 2
        return loss + 70

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        study = run(method, objective, 150, budget=150)
    # The guide solves this early and then spends its trials elsewhere, so that a share of good
    # late trials would punish it for not being trapped. Random search ends at about 1.
    if method["guided"] or method["algorithm"] == "GuidedPSO":
        assert study.best_value < 0.01
    else:  # random search is below 8 in about one trial of 15
        assert np.mean([trial.value < 8 for trial in study.trials[-50:]]) > 0.25


def test_a_wider_range_is_searched_and_earlier_trials_count(method):
    def objective(high):
        def loss(trial):
            x, y = trial.suggest_float("x", 0, high), trial.suggest_float("y", -5, 5)
            return min((x - 0.5) ** 2, abs(x - 7) / 2 - 2) + (y - 2) ** 2

        return loss

    study = run(method, objective(1), 70, budget=140)
    run(method, objective(10), 70, budget=140, study=study)
    assert study.best_value < -1
    assert np.median([abs(params["y"] - 2) for params in points(study)[70:90]]) < 2


def test_a_narrower_range_does_not_pin_the_swarm_to_its_bound(method):
    def objective(low):
        def loss(trial):
            x = trial.suggest_float("x", low, 10)
            return min(abs(x - 1) - 1, abs(x - 8))

        return loss

    study = run(method, objective(5), 50, study=run(method, objective(0), 40))
    assert late(study, lambda trial: abs(trial.params["x"] - 8), 20) < 1


def test_a_new_parameter_is_searched(method):
    def wider(trial):
        return bowl(trial) + abs(trial.suggest_int("z", 0, 20) - 15) - 10

    study = run(method, wider, 80, budget=140, study=run(method, bowl, 60, budget=140))
    assert abs(study.best_params["z"] - 15) <= 2 and distance(study.best_trial) < 2
    assert late(study, lambda trial: trial.value) < 5  # random search has about 17


def test_a_name_that_changes_its_kind_in_imported_trials(name):
    study = optuna.create_study()
    for value, distribution in [
        ("a", optuna.distributions.CategoricalDistribution(["a", "b"])),
        (3, optuna.distributions.IntDistribution(1, 9, log=True)),
    ]:
        trial = optuna.create_trial(
            params={"x": value}, distributions={"x": distribution}, value=50
        )
        study.add_trial(trial)
    assert run({"algorithm": name}, bowl, 60, study=study).best_value < 3


@pytest.mark.parametrize("algorithm", ["MLDWCLPSO", "GuidedPSO"])
@pytest.mark.slow
def test_five_hundred_parameters(algorithm):
    def objective(trial):
        return sum((trial.suggest_float(f"x{i}", -5, 5) - 1) ** 2 for i in range(500))

    uniform = without("central starts")  # so that the gain is the moves' own
    study = run({"algorithm": algorithm}, objective, 30, swarm_size=6, tuning=uniform)
    values = [trial.value for trial in study.trials]
    # Random points differ by about 5%, and 3% of random searches get below 1. CLPSO follows no
    # leader and has had only four moves, which take it to about 0.94.
    assert np.median(values[-6:]) < (0.9 if algorithm == "GuidedPSO" else 0.96) * min(values[:6])


@pytest.mark.slow
def test_too_many_choices_or_parameters_are_refused():
    with pytest.raises(ValueError, match="'c' may have at most 100000 choices, got 100001"):
        run({}, lambda trial: trial.suggest_categorical("c", range(100_001)), 1)
    trial = optuna.create_study(sampler=run({}, bowl, 0).sampler).ask()
    with pytest.raises(ValueError, match="at most 10000 parameters"):
        for index in range(10_001):
            trial.suggest_float(str(index), 0, 1)
