"""Which lost trials teach the guide something. Those that the parameters do not predict do not."""

import math
from itertools import groupby

import numpy as np
from scipy.spatial.distance import cdist

from ..problem.conditions import Conditions
from ..problem.space import Space
from ..problem.trial import Trial, positions_of

OUTAGE = 8  # trials lost in a row, which is put down to the time and not to the place
SIGNIFICANT = 1.5  # standard errors


def informative(finished: list[Trial], space: Space, conditions: Conditions) -> list[Trial]:
    """Of `finished`, which is in order, the lost trials that mark places to keep away from.

    They do if a trial's fate tends to be that of the nearest trial before it. Later ones are no
    witnesses, since the search itself crowds them round a loss or keeps them away.
    """
    if not any(trial.failed for trial in finished):
        return []
    runs = [(lost, list(run)) for lost, run in groupby(finished, lambda trial: trial.failed)]
    # Only its end shows that a run was an outage. Until then it may be a region that fails.
    trials = [t for lost, run in runs[:-1] if not lost or len(run) < OUTAGE for t in run]
    trials += runs[-1][1][: 2 * OUTAGE] if runs[-1][0] else runs[-1][1]
    lost = np.array([trial.failed for trial in trials])
    if lost.all() or not lost.any():
        return [trial for trial in trials if trial.failed]

    points = conditions.canonical(positions_of(trials, len(space)))[0]
    numbers, choices = points[:, space.numeric], points[:, space.categorical]
    apart = cdist(numbers, numbers, "sqeuclidean")
    if choices.size:
        apart += cdist(choices, choices, "hamming") * choices.shape[1]
    apart[np.triu_indices(len(trials))] = np.inf
    surprise = lost - lost.mean()
    foretold = surprise[apart[1:].argmin(axis=1)]
    score = surprise[1:] @ foretold / math.sqrt(lost.var() * (foretold @ foretold))
    return [trial for trial in trials if trial.failed] if score > SIGNIFICANT else []
