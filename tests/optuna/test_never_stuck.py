"""Studies in which an unlucky start could trap the search. Most tests read their worst seed."""

import math
from itertools import groupby

import numpy as np
import optuna
import pytest

from benchmarks.hosts import through_optuna
from benchmarks.tasks import awkward
from swarm_samplers.optuna import SwarmSampler

from .studies import points, records, run, unit, with_a_pruner

pytestmark = pytest.mark.slow
SEEDS = range(20)


def longest(flags):
    return max((len(list(row)) for flag, row in groupby(flags) if flag), default=0)


def crashes(objective, seed, trials=40):
    study = run({}, objective, trials, seed=seed, catch=MemoryError)
    return [trial.value is None for trial in study.trials]


def bowl(trial, count, prefix="x"):
    return ((unit(trial, prefix, count) - np.linspace(0.3, 0.7, count)) ** 2).sum()


def a_choice_crashes(trial):
    choice, loss = trial.suggest_categorical("choice", ["a", "b"]), bowl(trial, 2)
    if choice == "a":
        raise MemoryError
    return loss


def large_sizes_crash(trial):
    width = trial.suggest_int("width", 8, 1024, log=True)
    if width * trial.suggest_int("batch", 8, 512, log=True) > 6000:
        raise MemoryError
    return math.log(width / 180) ** 2 + bowl(trial, 1)


@pytest.mark.parametrize("objective", [a_choice_crashes, large_sizes_crash])
def test_crashes_never_go_on_for_long(objective):
    assert max(longest(crashes(objective, seed)) for seed in SEEDS) <= 15


def test_with_a_crashing_choice_in_each_of_four_categories_it_completes_more_than_random_search():
    def objective(trial):
        choices = [trial.suggest_categorical(f"c{i}", [0, 1, 2]) for i in range(4)]
        loss = bowl(trial, 2) + sum(choices) / 10
        if 0 in choices:
            raise MemoryError
        return loss

    assert min(crashes(objective, seed).count(False) for seed in SEEDS) > 8


def test_pruning_with_no_report_is_as_an_error():
    def objective(error):
        def bounded(trial):
            if (loss := np.abs(unit(trial, "x", 5) - np.linspace(0.25, 0.7, 5)).sum()) > 0.75:
                raise error
            return loss

        return bounded

    for seed in range(5):
        pruned = run({}, objective(optuna.TrialPruned), 60, seed=seed)
        assert points(pruned) == points(run({}, objective(OSError), 60, seed=seed, catch=OSError))
        assert sum(trial.value is not None for trial in pruned.trials) > 15  # random search: 3


def test_a_breakthrough_is_refined():
    def objective(trial):
        x = unit(trial, "x", 4)
        return 0.3 * ((x - 0.25) ** 2).sum() - math.exp(-((x - 0.7) ** 2).sum() / (2 * 0.07**2))

    def values(seed):
        study = run({}, objective, 10, seed=seed)
        study.enqueue_trial({f"x{i}": 0.7 + 0.035 * (-1) ** i for i in range(4)})  # -0.36
        return [trial.value for trial in run({}, objective, 41, seed=seed, study=study).trials]

    runs = np.array(list(map(values, SEEDS)))
    assert runs.min(axis=1).max() < -0.7  # the bottom is at -0.757
    # A quadratic through the best trials points to the worst corner, and is not followed again.
    assert (runs > 0.65).sum(axis=1).max() <= 2


def test_a_sharp_optimum_next_to_a_bound_is_pinned_down():
    def best(seed):
        return run({}, lambda t: abs(t.suggest_float("x", -5, 5) - 4.99), 100, seed=seed).best_value

    assert max(map(best, SEEDS)) < 1e-5


def ten_learners(trial):
    learner = trial.suggest_categorical("learner", range(10))
    return bowl(trial, 4, f"{learner}.") + 0.05 * learner


def test_each_of_ten_learners_is_tried_early(method):
    for seed in range(5):
        tried = points(run(method, ten_learners, 30, seed=seed))
        assert len({params["learner"] for params in tried}) == 10


def test_learners_that_are_only_pruned_give_way():
    def loss(trial):
        learner = trial.suggest_categorical("learner", range(4))
        return bowl(trial, 3, f"{learner}.") + [0, 0.05, 1, 1.5][learner]

    for seed in SEEDS:
        tried = [
            params["learner"] for params in points(run({}, with_a_pruner(loss), 100, seed=seed))
        ]
        poor = [learner >= 2 for learner in tried]
        assert longest(poor) <= 10 and sum(poor) <= 25, seed  # random search: 50


def test_large_losses_are_no_penalties_beside_one_zero():
    def gap(seed):
        study = run({}, lambda t: 1e7 * (1 + bowl(t, 3)) * (t.number != 3), 50, seed=seed)
        return sorted(trial.value for trial in study.trials)[1] / 1e7 - 1

    assert max(map(gap, range(10))) < 2e-3  # random search: 0.03


def test_a_large_objective_that_can_be_zero_keeps_its_front():
    def objective(trial):
        layers = trial.suggest_int("layers", 0, 6)
        return bowl(trial, 2) + 1 / (1 + layers), 1e7 * layers

    for seed in range(5):
        study = optuna.create_study(directions=["minimize"] * 2)
        run({}, objective, 60, seed=seed, study=study)
        assert len({trial.params["layers"] for trial in study.best_trials}) >= 6


def test_a_swarm_goes_on_starting_while_it_has_one_result():
    def best(seed):
        study = run({}, lambda t: bowl(t, 5) + (math.nan if t.number < 3 else 0), 25, seed=seed)
        return study.best_value

    bests = list(map(best, SEEDS))
    assert np.median(bests) < 0.02 and max(bests) < 0.15  # random search: 0.12 and 0.22


def test_awkward_studies_are_not_spoilt():
    """Random search itself spoils one in ten of them, and is behind its own median in half."""

    def place(seed):
        task = awkward.awkward("", seed)
        regret = task.regret(through_optuna(SwarmSampler(seed=seed), task, awkward.TRIALS))
        return np.searchsorted(awkward.random_regrets(seed), regret)

    places = [place(seed) for seed in range(500, 560)]
    assert sum(place >= 19 for place in places) <= 4 and sum(place > 10 for place in places) <= 10


def out_of_memory(trial):
    batch = trial.suggest_int("batch", 2, 32, log=True)
    length = trial.suggest_int("length", 128, 2048, log=True)
    rank = trial.suggest_int("rank", 4, 128, log=True)
    loss = 1 / batch**0.5 + 10 / length**0.5 + 1 / rank**0.5
    return math.nan if batch * length + 40 * rank > 10_000 else loss


def diverging(trial):
    rate = trial.suggest_float("rate", 1e-5, 1, log=True)
    momentum = trial.suggest_float("momentum", 0, 0.99)
    return math.nan if math.log10(rate / (1 - momentum)) > -1.2 else -math.log10(rate) / 10


@pytest.mark.parametrize("loss", [out_of_memory, diverging])
def test_a_best_on_the_edge_of_a_failing_region_does_not_lock_the_study(loss):
    def row(seed):
        rng = np.random.default_rng(seed)
        return longest(crashes(lambda trial: loss(trial) + 0.001 * rng.normal(), seed, 100))

    assert max(map(row, SEEDS)) < 25


def test_the_one_trial_that_ran_is_built_on():
    def objective(trial):
        loss = np.abs(unit(trial, "x", 8) - 0.6).sum()
        return loss if loss < 0.5 else math.nan

    def results(seed):
        study = run({}, objective, 12, seed=seed)
        study.enqueue_trial({f"x{i}": 0.55 for i in range(8)})
        run({}, objective, 30, seed=seed, study=study)
        return sum(trial.value is not None for trial in study.trials[13:])

    counts = list(map(results, SEEDS))
    assert min(counts) >= 1 and np.median(counts) >= 5  # one random point in 40,000 runs


def test_a_large_second_objective_is_no_penalty():
    def networks(seed, unit):
        def objective(trial):
            if trial.suggest_categorical("model", ["linear", "network"]) == "linear":
                weights = trial.suggest_int("columns", 100, 999)
                return 0.3 + 10 / weights, weights / unit
            return 0.1 + bowl(trial, 2), trial.suggest_categorical("size", [1e8, 3e8]) / unit

        study = optuna.create_study(directions=["minimize"] * 2)
        tried = points(run({}, objective, 70, seed=seed, study=study))
        return sum(params["model"] == "network" for params in tried)

    as_they_are, in_millions = ([networks(seed, u) for seed in range(6)] for u in (1, 1e6))
    assert min(as_they_are) > 12 and abs(np.mean(as_they_are) - np.mean(in_millions)) < 6


def test_a_trial_that_is_pruned_ahead_of_all_complete_ones_is_no_failure():
    def objective(trial):
        trial.report(loss := bowl(trial, 3), 0)
        if trial.number % 4 == 3:
            trial.report(-1.0, 1)
            raise optuna.TrialPruned
        trial.report(loss, 1)
        return loss

    kernels = [record["kernels"] for record in records(run({}, objective, 30))]
    assert "loss0" in kernels[-1] and not any("failure" in fitted for fitted in kernels)
