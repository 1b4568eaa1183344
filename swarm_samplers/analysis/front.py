"""The Pareto front in plain words."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import rankdata

from ..problem.trial import losses_of
from .answer import on_the_baseline, scores_of
from .findings import Findings
from .report import binding, counts
from .verdict import Verdict
from .words import Metric, columns, counted, value, wrapped

SHOWN = 6  # trials of the front


def text(findings: Sequence[Findings], metrics: Sequence[Metric], verdict: Verdict | None) -> str:
    """`findings` has one for each objective, and `verdict` is the first objective's."""
    trials = sorted(findings[0].front, key=lambda trial: trial.outcome.losses)
    losses = losses_of(trials)
    rows = [["trial", *(metric.name for metric in metrics)]]
    for row in _spread(losses):
        rows.append([str(trials[row].number), *map(Metric.score, metrics, losses[row].tolist())])
    heading = f"The Pareto front has {counted(len(trials), 'trial')}"
    heading += ":" if len(trials) <= SHOWN else ". These are spread along it:"
    picks = [_pick(one, metric, metrics) for one, metric in zip(findings, metrics, strict=True)]
    if verdict:
        picks[0] += "\n" + on_the_baseline(verdict, findings[0].recommended, metrics[0])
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


def _pick(findings: Findings, metric: Metric, metrics: Sequence[Metric]) -> str:
    chosen, best, level = findings.recommended, findings.trials[0].rank.loss, ""
    if chosen.rank.loss > best:
        level = (
            f"It is level with the best ({metric.score(best)}), within a noise of "
            f"{findings.noise:.2g}, and better on the rest."
        )
    params = ", ".join(f"{name}={value(given)}" for name, given in chosen.values.items())
    first = f"Best for {metric.name}: trial {chosen.number}, with {scores_of(findings, metrics)}."
    return wrapped(first, level, f"Its parameters are {params}.", *binding(findings, metric))
