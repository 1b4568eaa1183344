"""Where one turn searches: round the swarm's bests, close round the leader, or wide.

The swarm finds a good place, and close turns refine it at its own scale. Wide turns keep the search
from being trapped there, and get more of the trials the longer the leader has gained nothing.
"""

import heapq
from enum import Enum

import numpy as np

from ..problem.trial import Trial, positions_of
from .evidence import Evidence
from .parts import Parts

GOLDEN = (5**0.5 - 1) / 2  # its multiples fill [0, 1) evenly, so turns are dealt out evenly
CLOSE_SHARE = 0.25  # of the turns that are not wide
GAP_SHARE = 0.15
STALLED, WIDE_SHARE = (4, 14), (0.3, 0.6)  # trials since the leader gained, and the share then
GAIN, RECENT = 0.05, 100  # a gain is this share of the gap to the median of that many trials
LATE, LATE_FACTOR = (0.7, 1.0), (1.0, 0.4)  # near the end, a new place has little time to overtake
# While the leader is this near a start that the user gave, that start was good, and is refined.
NEAR_START, WIDE_FACTOR_THEN, CLOSE_SHARE_THEN = 0.02, 0.4, 0.9
CLOSE_PER_AXIS, CLOSE_EXTRA, CLOSE_REACH = 4, 6, 8  # see `neighbours`


class Focus(Enum):
    SWARM = "swarm"
    CLOSE = "close"
    WIDE = "wide"
    GAP = "gap"  # with several objectives: a place where the front may have a piece not yet found


def focus(evidence: Evidence, parts: Parts) -> Focus:
    draw = evidence.number * GOLDEN % 1
    if evidence.front.trials:
        gap = parts.gap_turns and evidence.space.continuous.any() and len(evidence.front.trials) > 4
        return Focus.GAP if gap and draw < GAP_SHARE * _time_left(evidence) else Focus.SWARM
    if evidence.constraints_bind():
        return Focus.SWARM  # the best place lies along a constraint, which needs the whole model
    wide = _wide_share(evidence) if parts.wide_turns else 0.0
    close_share = CLOSE_SHARE
    if _refines_the_start(evidence):
        wide, close_share = WIDE_FACTOR_THEN * wide, CLOSE_SHARE_THEN
    if draw < wide:
        return Focus.WIDE
    close = parts.close_turns and draw - wide < close_share * (1 - wide)
    return Focus.CLOSE if close else Focus.SWARM


def neighbours(evidence: Evidence) -> list[Trial]:
    """The trials of a close turn, the nearest to the leader first.

    They are a few for each axis, and not many times farther off than the runners-up, which show
    the scale at which there is something to gain.
    """
    space, trials = evidence.space, [trial for trial in evidence.finished if trial.repeatable]
    points, used = evidence.conditions.canonical(
        positions_of([evidence.leader, *trials], len(space))
    )
    apart = np.linalg.norm(space.gaps(points[1:], points[0]), axis=1)
    best = heapq.nsmallest(4, range(len(trials)), key=lambda row: trials[row].key)
    within = np.count_nonzero(apart <= CLOSE_REACH * np.median(apart[best]))
    count = min(within, CLOSE_PER_AXIS * used[0].sum() + CLOSE_EXTRA, len(trials) // 2)
    return [trials[row] for row in apart.argsort(kind="stable")[: max(count, 4)]]


def _refines_the_start(evidence: Evidence) -> bool:
    space, start = evidence.space, evidence.start
    if start is None:
        return False
    floats = np.flatnonzero(space.continuous & (True if start.used is None else start.used))
    if not floats.size or any(space.names[axis] not in start.given for axis in floats):
        return False
    return bool(np.median(np.abs(start.position - evidence.leader.position)[floats]) < NEAR_START)


def _wide_share(evidence: Evidence) -> float:
    leader, trials = evidence.leader, evidence.finished[-RECENT:]
    trials = [trial for trial in trials if trial.rank.feasible and trial.repeatable]
    if not trials:
        return 0.0
    gaps = np.array([trial.rank.loss for trial in trials]) - leader.rank.loss
    as_good = np.flatnonzero(gaps <= GAIN * np.median(gaps)).tolist()
    last_gain = min(trial.number for trial in [leader, *(trials[row] for row in as_good[:1])])
    share = np.interp(evidence.finished[-1].number - last_gain, STALLED, WIDE_SHARE)
    return float(share) * _time_left(evidence)


def _time_left(evidence: Evidence) -> float:
    return float(np.interp(evidence.progress, LATE, LATE_FACTOR))
