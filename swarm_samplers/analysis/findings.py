"""The answers that `explain` gives for one objective: what to ship, and what mattered."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.stats import rankdata

from ..problem.conditions import Conditions
from ..problem.outcome import Tier
from ..problem.reading import read
from ..problem.space import Axis, Space
from ..problem.trial import Trial, losses_of, points_of
from . import settings
from .effects import Effects
from .repeats import Repeats, is_fixed_by_some_parameters
from .scores import Expectation, Scores, diverged_from, stuck_from


class Findings:
    """
    Args:
        finished: All the study's trials, with one objective. At least one is feasible.
        deterministic: The user's word on whether the same parameters give the same score.
        fewest: Trials with a loss, below which no model is fitted.
        front: If the study has several objectives, its Pareto front with all of them.

    Attributes:
        trials: The feasible ones, the best first.
        read, losses: Those, the infeasible ones and the pruned ones that have an estimate, and
            their losses.
        stuck: The complete trials that sit at one worst score far from the rest, or blew up.
        scores: Of the trials that were read, but for those.
        model, trusted: Of the parameters' effects. The model is None if there is nothing to fit.
        exact: Whether scores repeat, by the user's word or by the trials. None if unknown.
        told: Whether that is the user's word.
    """

    def __init__(
        self,
        finished: list[Trial],
        space: Space,
        deterministic: bool | None = None,
        fewest: int = settings.FEWEST_TRIALS,
        front: Sequence[Trial] = (),
    ) -> None:
        self.finished, self.space, self.front = finished, space, front
        ran = [trial for trial in finished if trial.rank.tier <= Tier.PRUNED]
        ran.sort(key=lambda trial: trial.key)
        losses = read(ran).losses[:, 0]
        self.trials = [trial for trial in ran if trial.rank.feasible]
        self.read = [trial for trial, loss in zip(ran, losses, strict=True) if not np.isnan(loss)]
        self.losses = losses[~np.isnan(losses)]
        self.repeats = Repeats(self.trials, space)

        self.told, self.exact = deterministic is not None, deterministic
        if not self.told:
            self.exact = self.repeats.are_exact()
        # The user's word is about all the objectives, and a count may stand beside a noisy error.
        if (front or self.exact is None) and is_fixed_by_some_parameters(self.trials, space):
            self.told, self.exact = False, True

        feasible = self.losses[: len(self.trials)]
        limit = min(stuck_from(feasible), diverged_from(feasible))
        self.stuck = [trial for trial in self.trials if trial.rank.loss >= limit]
        everything = Scores(self.read, self.losses, space, fewest)
        self.scores = everything.only(self.losses < limit)
        # Where the parameters decide which trials get stuck, that is the chief of their effects.
        effects = self.scores if self.scores.trusted and not everything.trusted else everything
        self.model, self.trusted = effects.model, effects.trusted

    @cached_property
    def conditions(self) -> Conditions:
        conditions = Conditions(self.space)
        for trial in self.finished:
            if not trial.failed:  # one that failed may have had more to ask
                conditions.add(trial)
        return conditions

    def _effects_round(self, centre: Trial) -> Effects | None:
        return Effects(self.model, centre, self.conditions, self.finished) if self.model else None

    @cached_property
    def effects(self) -> Effects | None:
        """Round the recommended trial."""
        return self._effects_round(self.recommended)

    def importances(self, names: list[str], at_any_rate: bool = False) -> dict[str, float]:
        """Shares, the largest first. A parameter that did not vary has none.

        Where there is too little to tell, the others' are equal, unless asked for `at_any_rate`.
        """
        axes, rises = {n: self.space.index[n] for n in names if n in self.space.index}, {}
        for name, axis in axes.items():
            if (effects := self._effects_with(axis)) is None:
                rises[name] = 0.0
            elif axis in effects.axes:
                rises[name] = effects.mean_rise(axis)
        order = sorted(names, key=lambda name: -rises.get(name, -1.0))
        if not (sum(rises.values()) and (self.trusted or at_any_rate)):
            rises = dict.fromkeys(rises, 1.0)
        return {name: rises.get(name, 0.0) / (sum(rises.values()) or 1) for name in order}

    def _effects_with(self, axis: int) -> Effects | None:
        """Round the recommended trial, or if that lacks the axis, the best one that has it."""
        centre = next((trial for trial in self.trials if trial.used_mask[axis]), None)
        if centre is None or self.recommended.used_mask[axis]:
            return self.effects
        return self._effects_round(centre)

    def widen(self, ranges: dict[str, Axis]) -> dict[str, str]:
        """`ranges` are the recommended trial's."""
        return self.effects.falling_ends(ranges) if self.effects and self.trusted else {}

    @property
    def noise(self) -> float:
        return 0.0 if self.exact else self.scores.noise

    @cached_property
    def _by_the_model(self) -> list[Trial]:
        """A feasible trial for each distinct point, in the order that holds if scores are noisy.

        A rugged function with exact scores looks like a noisy one. So unless the user has said that
        scores are noisy, the first is among the best few by its own score.
        """
        firsts, model, few = self.repeats.firsts, self.scores.model, settings.BEST_FEW
        if model is None:
            return sorted(firsts, key=self.repeats.mean)
        seen = {trial.number for trial in (*model.trials, *firsts[:few])}
        seen -= {trial.number for trial in self.stuck}
        trials = [trial for trial in firsts if trial.number in seen]
        points = points_of(trials, self.space)
        order = model.predict(points, settings.CAUTION).argsort(kind="stable")
        first = order[0] if self.told else order[order < few][0]
        return [trials[row] for row in (first, *order[order != first])]

    @cached_property
    def ranked(self) -> list[Trial]:
        """A feasible trial for each distinct point, the best first unless scores are noisy."""
        return self._by_the_model if self.exact is False else self.repeats.firsts

    @cached_property
    def recommended(self) -> Trial:
        """On a front, it is level with the best and does best on the other objectives."""
        if not self.front:
            return self.ranked[0]
        numbers = {trial.number for trial in self.front}
        own = {trial.number: trial for trial in self.trials if trial.number in numbers}
        losses = np.array([own[trial.number].rank.loss for trial in self.front])
        noise = self.noise if self.scores.trusted else 0.0
        others = rankdata(losses_of(self.front), axis=0).sum(axis=1) - rankdata(losses)
        row = np.lexsort((losses, others, losses > losses.min() + settings.LEVEL * noise))[0]
        return own[self.front[row].number]

    @property
    def safer(self) -> Trial | None:
        """While nothing is known of the noise: the model's pick, if that is another trial."""
        if self.exact is not None or self.front or not self.scores.trusted:
            return None
        pick = self._by_the_model[0]
        return None if pick is self.recommended or self.scores.show_no_noise else pick

    @cached_property
    def expected(self) -> Expectation:
        """Of the recommended trial. Unless scores are known to be noisy, it holds its own score."""
        own = self.recommended.rank.loss
        if self.exact:
            return Expectation(own, own, own)
        loss, low, high = self.scores.expected(
            self.recommended, self.repeats.losses(self.recommended)
        )
        ends = [low, high] if self.exact is False else [low, high, own]
        goes_by_its_score = self.exact is None and self.scores.show_no_noise
        loss = own if goes_by_its_score else max(loss, self.trials[0].rank.loss)
        return Expectation(loss, min(*ends, loss), max(*ends, loss))

    def is_level(self, trial: Trial, other: Trial) -> bool:
        """Whether the noise hides by how much the first is worse."""
        counts = np.array([len(self.repeats.losses(one)) for one in (trial, other)])
        error = self.noise * math.sqrt(np.mean(1 / counts))
        return self.repeats.mean(trial) - self.repeats.mean(other) <= settings.LEVEL * error

    def shortlist(self) -> list[Trial]:
        first = self.recommended
        chosen = [first]
        # The best score is the first that users ask about.
        for trial in self.trials[0], *self.ranked:
            if self.is_level(trial, first) and all(self._differ(trial, one) for one in chosen):
                chosen.append(trial)
            if len(chosen) == settings.SHORTLIST:
                break
        return chosen

    def _differ(self, trial: Trial, other: Trial) -> bool:
        gaps = np.abs(np.subtract(*np.nan_to_num(points_of([trial, other], self.space))))
        return bool((gaps >= settings.DIFFERENT).any() or gaps[self.space.with_choices].any())

    def binding(self) -> dict[str, Trial]:
        """By name, each constraint that better trials break, and the best of those trials.

        A constraint that they break alone goes before those that they break only with others.
        """
        limit = self.trials[0].rank.loss
        better = [t for t in self.read if t.rank.complete and t.rank.loss < limit]
        broken = [[n for n, v in t.outcome.constraints.items() if 0 < v < math.inf] for t in better]
        fewest = min((len(names) for names in broken if names), default=0)
        found: dict[str, Trial] = {}
        for trial, names in sorted(zip(better, broken, strict=True), key=lambda p: p[0].rank.loss):
            if len(names) == fewest:
                found |= {name: trial for name in names if name not in found}
        return found
