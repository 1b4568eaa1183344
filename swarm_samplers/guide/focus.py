"""Where one turn searches: round the swarm's bests, close round the leader, or wide.

The swarm finds a good place, and close turns refine it at its own scale. Wide turns keep the search
from being trapped there, and get more of the trials the longer the leader has gained nothing.
"""

from enum import Enum

import numpy as np

from ..problem.outcome import Tier
from .evidence import Evidence
from .parts import Parts

GOLDEN = (5**0.5 - 1) / 2  # its multiples fill [0, 1) evenly, so turns are dealt out evenly
CLOSE_SHARE = 0.25  # of the turns that are not wide
STALLED, WIDE_SHARE = (4, 14), (0.3, 0.6)  # trials since the leader gained, and the share then
GAIN = 0.05  # of the gap from the best loss to the median; less is no gain
LATE, LATE_FACTOR = (0.7, 1.0), (1.0, 0.4)  # near the end, a new place has little time to overtake


class Focus(Enum):
    SWARM = "swarm"
    CLOSE = "close"
    WIDE = "wide"


def focus(evidence: Evidence, parts: Parts) -> Focus:
    # A front has a leader for each direction, and under constraints a loss alone ranks no place.
    if evidence.front.trials or any(t.rank.tier == Tier.INFEASIBLE for t in evidence.finished):
        return Focus.SWARM
    draw, wide = evidence.number * GOLDEN % 1, _wide_share(evidence) if parts.wide_turns else 0.0
    if draw < wide:
        return Focus.WIDE
    close = parts.close_turns and draw - wide < CLOSE_SHARE * (1 - wide)
    return Focus.CLOSE if close else Focus.SWARM


def _wide_share(evidence: Evidence) -> float:
    trials = [trial for trial in evidence.finished if trial.rank.feasible and trial.repeatable]
    if not trials:
        return 0.0
    gaps = np.array([trial.rank.loss for trial in trials]) - evidence.leader.rank.loss
    last_gain = trials[int((gaps <= GAIN * np.median(gaps)).argmax())]
    share = np.interp(evidence.finished[-1].number - last_gain.number, STALLED, WIDE_SHARE)
    return float(share * np.interp(evidence.progress, LATE, LATE_FACTOR))
