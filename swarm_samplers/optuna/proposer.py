"""Proposes the trials of one study, and hands out their values.

A trial's whole point is decided at its first suggestion. If the objective then does what the
proposal did not expect, the rest of the point is decided again.
"""

from dataclasses import dataclass, field
from typing import Any

from optuna import Study
from optuna.distributions import BaseDistribution
from optuna.logging import get_logger
from optuna.trial import FrozenTrial

from ..plan import Plan
from ..problem.earlier import Earlier
from ..problem.space import check_dimension, same
from ..problem.trial import Record
from ..settings import Settings
from ..trials.engine import TrialEngine
from ..trials.restrictions import Range
from . import ranges, storage
from . import record as records
from .distributions import axis_of, handed_out, holds, strictly_inside
from .reader import Reader

MOST_REVISIONS = 4  # of one trial; each costs as much as a proposal
_logger = get_logger("optuna.swarm_samplers")  # so that it follows Optuna's verbosity and format


@dataclass
class _Proposal:
    started: object  # the trial's start, which tells it from another study's trial of that number
    numbers: dict[str, float] = field(default_factory=dict)  # a value, or a choice's index
    unasked: set[str] = field(default_factory=set)  # those of them that are ours to hand out yet
    revisions: int = 0
    start: int = -1  # from an earlier study
    expected: dict[str, Any] = field(default_factory=dict)  # the whole point, for `allowed`
    refused: bool = False  # whether no allowed point was found


class StudyProposer:
    def __init__(self, plan: Plan, reader: Reader, earlier: Earlier, settings: Settings) -> None:
        self.reader, self._history, self._allowed = reader, reader.history, reader.allowed
        self._engine = TrialEngine(plan, self._history, earlier, settings, open_bounds=True)
        self._algorithm = type(plan.algorithm).__name__
        self._proposals: dict[int, _Proposal] = {}  # of the running trials

    def has(self, trial: FrozenTrial) -> bool:
        proposal = self._proposals.get(trial.number)
        return proposal is not None and proposal.started == trial.datetime_start

    def begin(
        self,
        study: Study,
        trial: FrozenTrial,
        stored: list[FrozenTrial],
        name: str,
        distribution: BaseDistribution,
    ) -> None:
        """Decide the trial at its first suggestion, unless another sampler object already has."""
        self.reader.read(stored)
        if not self._proposals:
            self._log_another_algorithm(study)
        self._proposals = {
            n: p for n, p in self._proposals.items() if n in self.reader.cursor.unfinished
        }
        self._proposals[trial.number] = _Proposal(trial.datetime_start)
        if (known := self._history.trials.get(trial.number)) and known.record:
            self._adopt(trial, known.record, {*trial.params, *known.record.imposed})
        else:
            self._decide(study, trial, stored, name, distribution)

    def _log_another_algorithm(self, study: Study) -> None:
        used = [trial.record.algorithm for trial in self._history.trials.values() if trial.record]
        if used and used[-1] != self._algorithm:
            _logger.info(
                f"Study {study.study_name!r} was last searched with {used[-1]}, and goes on "
                f"with {self._algorithm}. Its trials all count."
            )

    def value(
        self, study: Study, trial: FrozenTrial, name: str, distribution: BaseDistribution
    ) -> Any:
        proposal, allowed = self._proposals[trial.number], self._allowed
        set_by_another = next(reversed(trial.params), None) in proposal.unasked
        out_of_range = name in proposal.numbers and not holds(distribution, proposal.numbers[name])
        if (set_by_another or out_of_range) and proposal.revisions < MOST_REVISIONS:
            proposal.revisions += 1
            self.reader.read(stored := storage.all_trials(study))
            self._decide(study, trial, stored, name, distribution)
        proposal.unasked.discard(name)
        if (number := proposal.numbers.get(name)) is None:
            check_dimension(len(trial.params) + 1)
            number = self._engine.unseen(trial.number, axis_of(name, distribution), proposal.start)
        value = handed_out(number, name, distribution)
        if allowed:
            allowed.note(name, distribution)
            if not (proposal.refused and name in proposal.numbers):  # or the engine looked in vain
                seed = [self._history.seed, trial.number, 2, len(trial.params)]
                value = allowed.mended(value, name, distribution, trial, proposal.expected, seed)
            if proposal.expected.keys() <= {name, *trial.params}:  # nothing is guessed now
                allowed.raise_any_error({**trial.params, name: value})
        inside = strictly_inside(value, distribution) if self._engine.keeps_inside else value
        if allowed and inside is not value:  # the rule may want the very bound
            whole = {**proposal.expected, **trial.params}
            return inside if allowed.accepts({**whole, name: inside}) else value
        return inside

    def _decide(
        self,
        study: Study,
        trial: FrozenTrial,
        stored: list[FrozenTrial],
        name: str,
        distribution: BaseDistribution,
    ) -> None:
        """Propose the point, knowing all that is fixed when `name` is asked for, and store it."""
        history, allowed, proposal = self._history, self._allowed, self._proposals[trial.number]
        earlier = stored[max(trial.number - ranges.LOOK_BACK, 0) : trial.number]
        queued = storage.queued_values(storage.find(stored, trial.number) or trial)
        wrapper_values = storage.wrapper_values(study)
        self.reader.fix(_unchanged(wrapper_values | queued, earlier))
        fixed = wrapper_values | queued | trial.params
        if allowed:
            allowed.note(name, distribution)
            params_at = allowed.params_at(history, fixed, trial.params)
        record = self._engine.propose(
            trial.number,
            fixed=fixed,
            ranges=self._ranges(earlier, name, distribution),
            allowed=(lambda *point: allowed.accepts(params_at(*point))) if allowed else None,
            undecided=self.reader.undecided,
        )
        if allowed:
            proposal.expected = params_at(*self._engine.would_run(record))
            proposal.refused = not allowed.accepts(dict(proposal.expected))
        imposed = (wrapper_values.keys() - queued.keys()) & history.space.index.keys()
        records.write(study, trial, record._replace(imposed=sorted(imposed)))
        self._adopt(trial, record, set(fixed))

    def _ranges(self, earlier: list[FrozenTrial], name: str, distribution: Any) -> list[Range]:
        """The range of `name`, if narrower than its axis, and those expected of the others."""
        space = self._history.space
        found = ranges.expected([n for n in self.reader.dependent if n != name], earlier, space)
        if name in space.index and hasattr(distribution, "low"):
            axis = space.axes[space.index[name]]
            if not axis.choices and (axis.low < distribution.low or distribution.high < axis.high):
                found.insert(0, ranges.known(name, distribution))
        return found

    def _adopt(self, trial: FrozenTrial, record: Record, fixed: set[str]) -> None:
        proposal = self._proposals[trial.number]
        proposal.numbers, proposal.start = self._history.proposed_numbers(record), record.start
        proposal.unasked = proposal.numbers.keys() - fixed


def _unchanged(fixed: dict[str, Any], earlier: list[FrozenTrial]) -> dict[str, Any]:
    """The fixed values that the last trial with that parameter had too.

    Only trials that share these may lead. A value that changes in every trial would leave none.
    """
    unchanged = {}
    for name, value in fixed.items():
        last = next((trial for trial in reversed(earlier) if name in trial.params), None)
        if last and same(value, last.params[name]):
            unchanged[name] = value
    return unchanged
