import matplotlib
import numpy as np
import optuna
import pytest
from matplotlib import pyplot

from swarm_samplers import plot

from .optuna.studies import bowl, eventful, journal, points, run, with_a_pruner
from .optuna.test_racing import folded
from .optuna.test_report import learners, study_of_learners
from .optuna.test_verdict import from_a_baseline

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def close_figures():
    pyplot.close("all")  # the module's doctest leaves one open
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("plot") / "log"
    run(
        {},
        eventful,
        40,
        swarm_size=5,
        study=optuna.create_study(study_name="s", storage=journal(path)),
    )
    return optuna.load_study(study_name="s", storage=journal(path))


def test_convergence_of_several_studies(study):
    other = optuna.create_study(study_name="other", direction="maximize")
    other.optimize(bowl, n_trials=5)
    ax = pyplot.subplots()[1]
    assert plot.convergence([study, other], ax=ax) is ax
    assert [line.get_ydata()[-1] for line in ax.lines] == [study.best_value, other.best_value]
    assert [text.get_text() for text in ax.get_legend().texts] == ["s", "other"]


def test_convergence_leaves_out_infeasible_trials():
    study = run({}, bowl, 30, constraints_func=lambda trial: [trial.params["x"]])
    assert plot.convergence(study).lines[0].get_ydata()[-1] == study.best_value >= 4


def test_convergence_against_seconds(study):
    ax = plot.convergence(study, x="seconds")
    seconds, values = ax.lines[0].get_data()
    assert seconds[-1] == pytest.approx(sum(t.duration.total_seconds() for t in study.trials))
    assert values[-1] == study.best_value and ax.get_xlabel() == "Seconds of trials"
    with pytest.raises(ValueError, match="x must be one of 'trial', 'seconds', got 'time'"):
        plot.convergence(study, x="time")


def test_diversity_falls_as_a_swarm_collapses():
    spread = plot.diversity(run({"algorithm": "QPSO"}, bowl, 150, budget=150)).lines[0].get_ydata()
    assert 0.25 < spread[4] < 0.5 and spread[-1] < 0.01


def test_trajectories_on_log_and_categorical_axes(study):
    ax = plot.trajectories(study, ["rate", "kernel"])
    assert ax.get_xscale() == "log"
    assert [label.get_text() for label in ax.get_yticklabels()] == ["linear", "rbf", "None"]
    expected = [trial.params["rate"] for trial in study.trials[1::5]]
    np.testing.assert_allclose(ax.lines[1].get_xdata(), expected)


def test_trajectories_show_a_branch_only_where_it_was_taken(study):
    drawn = sum(
        len(line.get_xdata()) for line in plot.trajectories(study, ["gamma", "depth"]).lines
    )
    assert drawn == sum("gamma" in trial.params for trial in study.trials)


@pytest.mark.filterwarnings("ignore:Fixed parameter")
def test_trajectories_show_trials_outside_the_present_ranges():
    def objective(low):
        return lambda t: t.suggest_float("x", low, 9) + t.suggest_int("depth", 2, 9)

    study = run({}, objective(0), 10)
    study.sampler = optuna.samplers.PartialFixedSampler({"depth": -1}, study.sampler)
    study.optimize(objective(8), n_trials=5)
    drawn = plot.trajectories(study, ["x", "depth"]).collections[:-1]  # the last is the star
    tried = sorted((params["x"], params["depth"]) for params in points(study))
    shown = sorted(tuple(point) for dots in drawn for point in dots.get_offsets().tolist())
    assert np.allclose(shown, tried)


def test_errors_say_what_is_missing(study):
    with pytest.raises(ValueError, match=r"params must be two of the names .*'rate'"):
        plot.trajectories(study, ["rate", "speed"])
    with pytest.raises(ValueError, match="complete, feasible trial"):
        plot.convergence(optuna.create_study())
    with pytest.raises(ValueError, match="particles of a swarm"):
        plot.diversity(optuna.create_study())
    assert not pyplot.get_fignums()


def test_optunas_own_views_keep_working(study):
    assert len(study.trials_dataframe()) == 40
    assert {"rate", "depth"} <= optuna.importance.get_param_importances(study).keys()
    assert optuna.visualization.matplotlib.plot_optimization_history(study).lines


def test_convergence_labels_a_study_without_a_name_by_its_sampler():
    other = optuna.create_study()
    other.optimize(bowl, n_trials=3)
    ax = plot.convergence([run({}, bowl, 3), other])
    labels = [text.get_text() for text in ax.get_legend().texts]
    assert labels == ["SwarmSampler (GuidedPSO)", "TPESampler"]


def test_effects_are_drawn_in_the_users_units_and_direction():
    def score(trial):
        rate = trial.suggest_float("rate", 1e-6, 1, log=True)
        return -((np.log10(rate) + 2) ** 2) + (trial.suggest_categorical("kind", ["a", "b"]) == "b")

    rate, kind = plot.effects(run({}, score, 30, study=optuna.create_study(direction="maximize")))
    values, scores = rate.lines[0].get_data()
    assert rate.get_xscale() == "log" and rate.get_xlabel().startswith("rate")
    assert 3e-3 < values[scores.argmax()] < 3e-2 and scores.max() == pytest.approx(1, abs=0.2)
    assert [label.get_text() for label in kind.get_xticklabels()] == ["a", "b"]
    with pytest.raises(ValueError, match="8 or more complete trials"):
        plot.effects(run({}, score, 3))


def test_effects_draw_pruned_trials_and_nothing_where_there_are_too_few():
    ax = plot.effects(study_of_learners())[0]
    good, poor, broken, rare = ax.lines[0].get_ydata()
    assert good < 0.1 and 1.5 < poor < 2.7 and np.isnan([broken, rare]).all()
    (pruned,) = [dots for dots in ax.collections if "Pruned" in dots.get_label()]
    assert list(pruned.get_offsets()[:, 0]).count(1) == 12


def test_effects_leave_a_stretch_with_no_trials_empty():
    study = run({}, lambda trial: abs(trial.suggest_float("x", 0, 1) - 7), 15)
    study.optimize(lambda trial: abs(trial.suggest_float("x", 8, 20) - 7), 15)
    values, scores = plot.effects(study)[0].lines[0].get_data()
    assert np.isnan(scores[abs(values - 4.5) < 0.9]).all() and np.isfinite(scores[0])


def test_the_best_trial_has_a_star_only_on_its_own_parameters():
    study = run({}, with_a_pruner(lambda t: bowl(t) / 100 + learners(t)), 160)
    for params, starred in (["x", "good_x"], True), (["x", "rare_x"], False):
        labels = [text.get_text() for text in plot.trajectories(study, params).get_legend().texts]
        assert ("Best" in labels) == starred


def test_a_users_text_is_never_read_as_mathematics():
    def objective(trial):
        choice = trial.suggest_categorical("$^$", ["$$", "$_$"])
        return abs(trial.suggest_float(choice, 0, 1) - 0.3) + len(choice) + bowl(trial) // 20

    study = run({}, objective, 60, study=optuna.create_study(study_name="_$$"))
    both = plot.convergence([study, study])
    for ax in plot.effects(study)[0], plot.trajectories(study, ["$^$", "$$"]), both:
        ax.figure.canvas.draw()
    assert [text.get_text() for text in both.get_legend().texts] == ["_$$"] * 2


def test_convergence_compares_groups_by_their_medians_and_quartiles():
    groups = {
        name: [run({"algorithm": name}, bowl, 20, seed=s) for s in range(5)]
        for name in ("QPSO", "GuidedPSO")
    }
    ax = plot.convergence(groups)
    assert [text.get_text() for text in ax.get_legend().texts] == [*groups]
    for line, band, studies in zip(ax.lines, ax.collections, groups.values(), strict=True):
        _, low, median, high, _ = sorted(study.best_value for study in studies)
        assert line.get_ydata()[-1] == median
        assert {low, high} <= set(band.get_paths()[0].vertices[:, 1])
    for empty in {}, {"a": []}:
        with pytest.raises(ValueError, match="non-empty list of studies"):
            plot.convergence(empty)


def test_effects_count_and_mark_infeasible_trials():
    study = optuna.create_study(direction="maximize")
    settings = {"constraints_func": lambda trial: [trial.params["size"] - 0.5], "study": study}
    for size in 0.7, 0.9:
        study.enqueue_trial({"size": size})
    ax = plot.effects(run({}, lambda trial: trial.suggest_float("size", 0, 1), 25, **settings))[0]
    sizes, scores = ax.lines[0].get_data()
    assert scores[abs(sizes - 0.85).argmin()] == pytest.approx(0.85, abs=0.05)
    (marked,) = [dots for dots in ax.collections if dots.get_label() == "Infeasible"]
    assert (marked.get_offsets()[:, 0] > 0.5).all()


def test_labels_stay_apart_on_a_short_log_axis_and_among_thirty_choices():
    def objective(trial):
        choice = trial.suggest_categorical("model", [f"a rather long name {n}" for n in range(30)])
        return abs(trial.suggest_float("rate", 4, 45, log=True) - 9) + int(choice.split()[-1])

    for ax in plot.effects(run({}, objective, 70)):
        ax.figure.canvas.draw()
        labels = [label for label in ax.get_xticklabels(which="both") if label.get_text()]
        boxes = [label.get_window_extent() for label in labels]
        assert len(boxes) > 2 and all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_long_choices_that_differ_only_in_the_middle_get_different_labels():
    prompts = [f"Answer the question in {n} words or fewer." for n in range(6)]
    study = run({}, lambda trial: prompts.index(trial.suggest_categorical("prompt", prompts)), 12)
    labels = [label.get_text() for label in plot.effects(study)[0].get_xticklabels()]
    assert [label[:3] for label in labels] == [f"[{n}]" for n in range(6)]


def test_folds_joins_the_baseline_and_the_recommended_trial():
    study = from_a_baseline(folded(sign=-1), direction="maximize")
    ax = plot.folds(study)
    for dots, trial in zip(ax.collections, (study.trials[0], study.best_trial), strict=False):
        assert dict(dots.get_offsets().tolist()) == trial.intermediate_values
    assert (
        ax.get_title().startswith("Better: a gain of") and len(ax.collections[2].get_paths()) == 5
    )
    assert "trial 3" in plot.folds(study, baseline=3).get_legend().texts[0].get_text()
    assert plot.convergence(study).collections[0].get_offsets().tolist() == [
        [0, study.trials[0].value]
    ]


def test_folds_needs_a_baseline_and_folds():
    with pytest.raises(ValueError, match="baseline must be a trial's number"):
        plot.folds(run({}, bowl, 3))
    with pytest.raises(ValueError, match="study must have folds"):
        plot.folds(run({}, bowl, 3), baseline=1)
