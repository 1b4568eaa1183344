"""Proposes the trials of one study, and hands out their values.

A trial's whole point is decided at its first suggestion. If the objective then does what the
proposal did not expect, the rest of the point is decided again.
"""

from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from optuna import Study
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.trial import FrozenTrial

from ..plan import Plan
from ..problem.earlier import Earlier
from ..problem.space import Space, check_dimension, same
from ..problem.trial import Record
from ..trials import TrialEngine
from ..trials.restrictions import Range
from . import overrides, ranges, storage
from . import record as records
from .allowed import Allowed
from .distributions import axis_of, handed_out, holds
from .reader import Reader

MOST_REVISIONS = 4  # of one trial; each costs as much as a proposal


@dataclass
class _Proposal:
    started: object  # the trial's start, which tells it from another study's trial of that number
    numbers: dict[str, float] = field(default_factory=dict)  # a value, or a choice's index
    categories: set[str] = field(default_factory=set)
    imposed: set[str] = field(default_factory=set)  # names that a wrapper sets, or is expected to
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


class _Answer(NamedTuple):
    """A record from the engine, with the two fields of a proposal that `allowed` needs."""

    record: Record
    expected: dict[str, Any]
    refused: bool


class Proposer:
    def __init__(self, plan: Plan, reader: Reader, earlier: Earlier) -> None:
        self.reader, self._history, self._allowed = reader, reader.history, reader.allowed
        self._engine = TrialEngine(plan, self._history, earlier)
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
        self._proposals = {n: p for n, p in self._proposals.items() if n in self.reader.unfinished}
        proposal, known = _Proposal(trial.datetime_start), self._history.trials.get(trial.number)
        if known and known.record:
            self._adopt(proposal, known.record)
            proposal.expected = dict(_before(stored, trial.number)[1])
        else:
            self._decide(study, trial, stored, proposal, name, distribution)
        self._proposals[trial.number] = proposal

    def value(
        self, study: Study, trial: FrozenTrial, name: str, distribution: BaseDistribution
    ) -> Any:
        proposal, allowed = self._proposals[trial.number], self._allowed
        if allowed:
            allowed.note(name, distribution)

        def refused(value: Any) -> bool:
            point = {**proposal.expected, **trial.params, name: value}
            return allowed is not None and not allowed.accepts_guess(point)

        value, expected = self._value(proposal, trial.number, name, distribution)
        if len(trial.params) > proposal.checked and self._overridden(proposal, trial):
            expected = False
        if name in proposal.numbers and not proposal.refused and refused(value):
            expected = False
        if not expected and proposal.revisions < MOST_REVISIONS:
            proposal.revisions += 1
            stored = storage.all_trials(study)
            self.reader.read(stored)
            self._decide(study, trial, stored, proposal, name, distribution)
            value, _ = self._value(proposal, trial.number, name, distribution)
        proposal.asked.add(name)
        proposal.checked = len(trial.params) + 1
        if allowed and not (proposal.refused and name in proposal.numbers) and refused(value):
            value = self._mended(allowed, trial, name, distribution, value)
        if allowed and proposal.expected.keys() <= {name, *trial.params}:
            # Nothing is guessed now, so an error in the rule is a real one, and passes through.
            allowed.accepts({**trial.params, name: value})
        return value

    def _mended(
        self, allowed: Allowed, trial: FrozenTrial, name: str, distribution: Any, value: Any
    ) -> Any:
        """A value that suits the rest of the proposal, or else one that suits what is settled."""
        rng = np.random.default_rng([self._history.seed, trial.number, 2, len(trial.params)])
        others = {**self._proposals[trial.number].expected, **trial.params}
        others.pop(name, None)
        found = allowed.value_beside(name, distribution, others, rng)
        if not found and len(others) > len(trial.params):
            found = allowed.value_beside(name, distribution, trial.params, rng)
        return found[0] if found else value

    def _value(
        self, proposal: _Proposal, trial: int, name: str, distribution: BaseDistribution
    ) -> tuple[Any, bool]:
        """The value, and whether the proposal expected to be asked for it with such a range."""
        if (number := proposal.number(name, distribution)) is None:
            check_dimension(len(proposal.asked) + 1)
            number = self._engine.unseen(trial, axis_of(name, distribution), proposal.start)
        expected = holds(distribution, number) and name not in proposal.imposed
        return handed_out(number, name, distribution), expected

    def _overridden(self, proposal: _Proposal, trial: FrozenTrial) -> bool:
        """Whether, since the last call, the trial got a value that is not the proposed one."""
        fresh = islice(reversed(trial.params), len(trial.params) - proposal.checked)
        return any(
            not same(trial.params[name], handed_out(number, name, trial.distributions[name]))
            for name in fresh
            if name not in proposal.asked and name not in proposal.imposed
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
        """Propose the point, knowing all that is settled when `name` is asked for, and store it."""
        reader, history = self.reader, self._history
        earlier, queued = _before(stored, trial.number)
        standing = overrides.standing(earlier, queued, history, proposal.asked | {name})
        if name in proposal.imposed:  # that guess was wrong, so trust only what this trial shows
            standing = {
                key: v for key, v in standing.items() if key in queued or key in trial.params
            }
        reader.settle(standing)
        space = history.space
        settled = {key: _as_stored(trial, key, space) for key in trial.params}
        sure = {key: value for key, value in (queued | settled).items() if key != name}
        fixed = {key: value for key, value in standing.items() if key != name} | sure
        limits = self._ranges(earlier, name, distribution)
        if self._allowed:
            self._allowed.note(name, distribution)
        record, proposal.expected, proposal.refused = self._choose(trial, fixed, sure, limits)
        not_ours = [key for key in trial.params if key not in proposal.asked]
        wrapped = {key for key in not_ours if not trial.distributions[key].single()}
        record = record._replace(imposed=sorted((wrapped | standing.keys()) - queued.keys()))
        records.write(study, trial, record)
        self._adopt(proposal, record)
        proposal.checked = len(trial.params)

    def _choose(
        self, trial: FrozenTrial, fixed: dict[str, Any], sure: dict[str, Any], limits: list[Range]
    ) -> _Answer:
        """Beyond `sure`, the `fixed` values are a wrapper's, and only a trial shows if it is gone.

        Where they leave no good point, suppose that it is, unless that loses something if it is
        not: a point that is allowed, or one that is new.
        """

        def repeats(answer: _Answer) -> bool:
            return self._engine.would_repeat(answer.record, trial.number, fixed, limits)

        first = self._ask(trial, fixed, limits)
        if len(fixed) == len(sure) or not (first.refused if self._allowed else repeats(first)):
            return first
        second = self._ask(trial, sure, limits)
        return first if repeats(second) and not repeats(first) else second

    def _ask(self, trial: FrozenTrial, fixed: dict[str, Any], limits: list[Range]) -> _Answer:
        allowed = self._allowed
        if allowed:
            params_at = allowed.params_at(self._history, fixed, trial.params)
        record = self._engine.propose(
            trial.number,
            fixed=fixed,
            ranges=limits,
            allowed=(lambda *point: allowed.accepts_guess(params_at(*point))) if allowed else None,
            undecided=self.reader.undecided,
        )
        if not allowed:
            return _Answer(record, {}, False)
        expected = params_at(*self._engine.would_run(record))
        return _Answer(record, expected, not allowed.accepts_guess(dict(expected)))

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
        proposal.imposed, proposal.start = set(record.imposed), record.start
        proposal.categories = {space.names[axis] for axis in space.categorical.tolist()}


def _before(stored: list[FrozenTrial], number: int) -> tuple[list[FrozenTrial], dict[str, Any]]:
    """The latest trials before trial `number`, and its own queued values."""
    end = min(number + 1, len(stored))
    while end and stored[end - 1].number > number:  # a cached storage can show gaps
        end -= 1
    own = end > 0 and stored[end - 1].number == number
    queued = storage.queued_values(stored[end - 1]) if own else {}
    return stored[max(end - own - ranges.LOOK_BACK, 0) : end - own], queued


def _as_stored(trial: FrozenTrial, name: str, space: Space) -> Any:
    """A running trial holds the objective's own objects, and an axis those that were stored."""
    distribution, value = trial.distributions[name], trial.params[name]
    if name in space.index and isinstance(distribution, CategoricalDistribution):
        stored = space.axes[space.index[name]].choices
        if len(stored) == len(distribution.choices):
            return stored[int(distribution.to_internal_repr(value))]
    return value
