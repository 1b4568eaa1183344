"""The Pareto front in plain words."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import rankdata

from ..problem.front import Front
from ..problem.trial import Trial, losses_of
from .findings import LEVEL, Findings
from .report import binding, counts
from .words import Metric, columns, counted, value, wrapped

SHOWN = 6  # trials of the front


def text(finished: list[Trial], findings: Sequence[Findings], metrics: Sequence[Metric]) -> str:
    """`finished` has all the objectives, and `findings` one each."""
    front = Front()
    for trial in finished:
        front.add(trial)
    trials = sorted(front.trials.values(), key=lambda trial: trial.outcome.losses)
    losses = losses_of(trials)
    rows = [["trial", *(metric.name for metric in metrics)]]
    for row in _spread(losses):
        rows.append([str(trials[row].number), *map(Metric.score, metrics, losses[row].tolist())])
    heading = f"The Pareto front has {counted(len(trials), 'trial')}"
    heading += ":" if len(trials) <= SHOWN else ". These are spread along it:"
    picks = [_pick(trials, losses, index, one, metrics) for index, one in enumerate(findings)]
    more = f"For what matters to one objective, call explain(study, {_argument(metrics[0])})."
    ending = "\n".join([counts(findings[0]), wrapped(more)])
    return "\n\n".join(["\n".join([heading, *columns(rows)]), *picks, ending])


def _argument(metric: Metric) -> str:
    return "0" if metric.name == "objective 0" else repr(metric.name)


def _spread(losses: np.ndarray) -> list[int]:
    """The best row for each objective, and then each that is farthest from those, in ranks."""
    ranks, rows = rankdata(losses, axis=0), set(losses.argmin(axis=0).tolist())
    while len(rows) < min(SHOWN, len(losses)):
        apart = np.linalg.norm(ranks[:, None] - ranks[sorted(rows)], axis=2).min(axis=1)
        rows.add(int(apart.argmax()))
    return sorted(rows)


def _pick(
    trials: list[Trial],
    losses: np.ndarray,
    index: int,
    findings: Findings,
    metrics: Sequence[Metric],
) -> str:
    """Of the trials that are level with the best on one objective, the best on the others."""
    own, metric = losses[:, index], metrics[index]
    noise = findings.noise if findings.trusted else 0.0
    others = rankdata(np.delete(losses, index, axis=1), axis=0).sum(axis=1)
    row = int(np.where(own <= own.min() + LEVEL * noise, others, np.inf).argmin())
    scores = ", ".join(f"{m.name} {m.score(x)}" for m, x in zip(metrics, losses[row], strict=True))
    level = ""
    if own[row] > own.min():
        level = (
            f"It is level with the best ({metric.score(own.min())}), within a noise of "
            f"{noise:.2g}, and better on the rest."
        )
    params = ", ".join(f"{name}={value(given)}" for name, given in trials[row].values.items())
    first = f"Best for {metric.name}: trial {trials[row].number}, with {scores}."
    return wrapped(first, level, f"Its parameters are {params}.", *binding(findings, metric))
