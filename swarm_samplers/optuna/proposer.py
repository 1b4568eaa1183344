"""Proposes the trials of one study, and hands out their values.

A trial's whole point is decided at its first suggestion. If the objective then does what the
proposal did not expect, the rest of the point is decided again.
"""

from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from optuna import Study
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.logging import get_logger
from optuna.trial import FrozenTrial

from ..plan import Plan
from ..problem.earlier import Earlier, plain
from ..problem.space import Space, check_dimension, index_of, same
from ..problem.trial import Record
from ..trials import TrialEngine
from ..trials.components import Components
from ..trials.restrictions import Range
from . import ranges, storage
from . import record as records
from .distributions import axis_of, handed_out, holds, off_the_bounds
from .reader import Reader

MOST_REVISIONS = 4  # of one trial; each costs as much as a proposal
_logger = get_logger("optuna.swarm_samplers")  # so that it follows Optuna's verbosity and format


@dataclass
class _Proposal:
    started: object  # the trial's start, which tells it from another study's trial of that number
    numbers: dict[str, float] = field(default_factory=dict)  # a value, or a choice's index
    categories: set[str] = field(default_factory=set)
    fixed: set[str] = field(default_factory=set)  # names whose values the engine was given
    asked: set[str] = field(default_factory=set)  # names that we were asked for
    checked: int = 0  # how many of the trial's parameters have been compared with the proposal
    revisions: int = 0
    start: int = -1  # from an earlier study
    expected: dict[str, Any] = field(default_factory=dict)  # the whole point, for `allowed`
    refused: bool = False  # whether no allowed point was found

    def number(self, name: str, distribution: BaseDistribution) -> float | None:
        """None if the name is new, or was of another kind in imported trials."""
        fits = (name in self.categories) == isinstance(distribution, CategoricalDistribution)
        return self.numbers.get(name) if fits else None


class Proposer:
    def __init__(
        self, plan: Plan, reader: Reader, earlier: Earlier, components: Components
    ) -> None:
        self.reader, self._history, self._allowed = reader, reader.history, reader.allowed
        self._engine = TrialEngine(plan, self._history, earlier, components, open_bounds=True)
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
            self._log_another_algorithm(study, stored)
        self._proposals = {n: p for n, p in self._proposals.items() if n in self.reader.unfinished}
        proposal, known = _Proposal(trial.datetime_start), self._history.trials.get(trial.number)
        if known and known.record:
            self._adopt(proposal, known.record)
        else:
            self._decide(study, trial, stored, proposal, name, distribution)
        self._proposals[trial.number] = proposal

    def _log_another_algorithm(self, study: Study, stored: list[FrozenTrial]) -> None:
        newest_first = (self._history.trials.get(trial.number) for trial in reversed(stored))
        last = next((trial.record for trial in newest_first if trial and trial.record), None)
        if last and last.algorithm != self._algorithm:
            _logger.info(
                f"Study {study.study_name!r} was last searched with {last.algorithm}, and goes on "
                f"with {self._algorithm}. Its trials all count."
            )

    def value(
        self, study: Study, trial: FrozenTrial, name: str, distribution: BaseDistribution
    ) -> Any:
        proposal, allowed = self._proposals[trial.number], self._allowed
        if allowed:
            allowed.note(name, distribution)

        def refused(value: Any) -> bool:
            point = {**proposal.expected, **trial.params, name: value}
            return allowed is not None and not allowed.accepts_guess(point)

        number = self._number(proposal, trial.number, name, distribution)
        value = handed_out(number, name, distribution)
        surprised = (
            not holds(distribution, number)
            or (len(trial.params) > proposal.checked and self._overridden(proposal, trial))
            or (name in proposal.numbers and not proposal.refused and refused(value))
        )
        if surprised and proposal.revisions < MOST_REVISIONS:
            proposal.revisions += 1
            stored = storage.all_trials(study)
            self.reader.read(stored)
            self._decide(study, trial, stored, proposal, name, distribution)
            number = self._number(proposal, trial.number, name, distribution)
            value = handed_out(number, name, distribution)
        proposal.asked.add(name)
        proposal.checked = len(trial.params) + 1
        if allowed and not (proposal.refused and name in proposal.numbers) and refused(value):
            rng = np.random.default_rng([self._history.seed, trial.number, 2, len(trial.params)])
            # Beside the rest of the proposal if that can be, and else beside the values so far.
            for others in proposal.expected | trial.params, dict(trial.params):
                if found := allowed.values_beside(others, name, distribution, rng):
                    value = found[0]
                    break
        if allowed and proposal.expected.keys() <= {name, *trial.params}:
            # Nothing is guessed now, so an error in the rule is a real one, and passes through.
            allowed.accepts({**trial.params, name: value})
        return off_the_bounds(value, distribution) if self._engine.keeps_inside else value

    def _number(
        self, proposal: _Proposal, trial: int, name: str, distribution: BaseDistribution
    ) -> float:
        if (number := proposal.number(name, distribution)) is None:
            check_dimension(len(proposal.asked) + 1)
            number = self._engine.unseen(trial, axis_of(name, distribution), proposal.start)
        return number

    def _overridden(self, proposal: _Proposal, trial: FrozenTrial) -> bool:
        """Whether, since the last call, the trial got a value that the proposal did not expect."""
        fresh = islice(reversed(trial.params), len(trial.params) - proposal.checked)
        return any(
            not same(trial.params[name], handed_out(number, name, trial.distributions[name]))
            for name in fresh
            if name not in proposal.asked and name not in proposal.fixed
            if (number := proposal.number(name, trial.distributions[name])) is not None
        )

    def _decide(
        self,
        study: Study,
        trial: FrozenTrial,
        stored: list[FrozenTrial],
        proposal: _Proposal,
        name: str,
        distribution: BaseDistribution,
    ) -> None:
        """Propose the point, knowing all that is fixed when `name` is asked for, and store it."""
        history, allowed = self._history, self._allowed
        earlier, queued = _before(stored, trial.number)
        wrapper_values = storage.wrapper_values(study)
        self.reader.pin(_kept_fixed(earlier, queued, wrapper_values))
        fixed = wrapper_values | queued | trial.params
        fixed.pop(name, None)
        stored_form = {k: _as_stored(k, value, trial, history.space) for k, value in fixed.items()}
        if allowed:
            allowed.note(name, distribution)
            params_at = allowed.params_at(history, fixed, trial.params)
        record = self._engine.propose(
            trial.number,
            fixed=stored_form,
            ranges=self._ranges(earlier, name, distribution),
            allowed=(lambda *point: allowed.accepts_guess(params_at(*point))) if allowed else None,
            undecided=self.reader.undecided,
        )
        if allowed:
            proposal.expected = params_at(*self._engine.would_run(record))
            proposal.refused = not allowed.accepts_guess(dict(proposal.expected))
        set_by_others = fixed.keys() - proposal.asked - queued.keys()
        record = record._replace(imposed=sorted(set_by_others & history.space.index.keys()))
        records.write(study, trial, record)
        self._adopt(proposal, record)
        proposal.fixed, proposal.checked = set(fixed), len(trial.params)

    def _ranges(self, earlier: list[FrozenTrial], name: str, distribution: Any) -> list[Range]:
        """The range of `name`, if narrower than its axis, and those expected of the others."""
        space = self._history.space
        others = sorted(key for key in self.reader.dependent if key in space.index and key != name)
        found = ranges.expected(others, earlier, space)
        if name in space.index and not isinstance(distribution, CategoricalDistribution):
            axis = space.axes[space.index[name]]
            if not axis.choices and (axis.low < distribution.low or distribution.high < axis.high):
                found.insert(0, ranges.known(name, distribution))
        return found

    def _adopt(self, proposal: _Proposal, record: Record) -> None:
        space = self._history.space
        proposal.numbers = self._history.proposed_numbers(record)
        proposal.start = record.start
        proposal.categories = {space.names[axis] for axis in space.categorical.tolist()}


def _before(stored: list[FrozenTrial], number: int) -> tuple[list[FrozenTrial], dict[str, Any]]:
    """The latest trials before trial `number`, and its own queued values."""
    end = min(number + 1, len(stored))
    while end and stored[end - 1].number > number:  # a cached storage can show gaps
        end -= 1
    own = end > 0 and stored[end - 1].number == number
    queued = storage.queued_values(stored[end - 1]) if own else {}
    return stored[max(end - own - ranges.LOOK_BACK, 0) : end - own], queued


def _kept_fixed(
    earlier: list[FrozenTrial], queued: dict[str, Any], wrapper_values: dict[str, Any]
) -> dict[str, Any]:
    """The fixed values that the last trial with that parameter had too, as it stored them.

    Only trials that share these may lead. A value that changes in every trial would leave none.
    """
    kept = {}
    for name, value in (wrapper_values | queued).items():
        last = next((trial for trial in reversed(earlier) if name in trial.params), None)
        by_chance = last and name in queued and name not in storage.queued_values(last)
        if last and not by_chance and same(plain(value), plain(last.params[name])):
            kept[name] = last.params[name]
    return kept


def _as_stored(name: str, value: Any, trial: FrozenTrial, space: Space) -> Any:
    """The objective and a wrapper hold their own objects, and an axis those that were stored."""
    stored = space.axes[space.index[name]].choices if name in space.index else ()
    offered = getattr(trial.distributions.get(name), "choices", stored)
    if not stored or len(stored) != len(offered):
        return value
    index = index_of(plain(offered), plain(value))
    return stored[int(index)] if index < len(stored) else value
