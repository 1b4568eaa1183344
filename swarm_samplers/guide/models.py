"""Fit Gaussian processes to one turn's evidence, carrying kernel parameters from trial to trial."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..problem.conditions import Conditions
from ..problem.reading import read
from ..problem.trial import Record, Trial, positions_of
from ..settings import Settings
from . import targets
from .gp import GaussianProcess, Prior, within_limits
from .window import Window


class Evidence(NamedTuple):
    """The trials that one turn's models learn from."""

    own: list[Trial]  # the search's finished trials. Losses are learnt from these alone.
    known: list[Trial]  # those and other searches', which teach failures, constraints and costs
    pending: list[Trial]
    leader: Trial  # the trial that the candidates are drawn round
    doubts: dict[int, float]  # by trial: noise beside the fitted one, as a share of the variance


class LossModel(NamedTuple):
    process: GaussianProcess
    best: float  # the lowest fitted target, which unlike the measured one is no lucky draw
    leader: Trial  # the best trial, unless its neighbours show that it was one
    suspect: tuple[int, float] | None  # as `targets.checked` gives it


class Models:
    """
    Args:
        previous: The search's newest record, whose kernel parameters carry on.
        suffix: Of the kernels' names. A turn that sees the trials at another scale has its own.
    """

    def __init__(
        self,
        evidence: Evidence,
        conditions: Conditions,
        settings: Settings,
        previous: Record | None,
        suffix: str = "",
    ) -> None:
        self.evidence, self.conditions, self.space = evidence, conditions, conditions.space
        self._settings, self._previous, self._suffix = settings, previous, suffix
        self.kernels: dict[str, list[float]] = {}  # of the models fitted, by name, for the record
        self.pending = positions_of(
            evidence.pending[::-1][: settings.most_pending], len(self.space)
        )

    @cached_property
    def own(self) -> Window:
        """On the search's own trials, for the losses."""
        window = self._window(self.evidence.own)
        if self._settings.whitening:
            window.whiten(self._settings.whitening_trials)
        return window

    @cached_property
    def known(self) -> Window:
        """On every search's trials, for all else. Those models do better on the plain axes."""
        return self._window(self.evidence.known)

    @cached_property
    def loss(self) -> LossModel:
        """Of the search's one objective."""
        trials, settings = self.own.trials, self._settings
        reading = read(trials, self.evidence.known if self.evidence.leader.rank.complete else ())
        losses = reading.losses[:, 0]
        if not settings.pruned_estimates:
            losses[reading.ran & ~reading.measured] = np.nanmax(losses)
        known = ~np.isnan(losses)
        may_lead = known & [trial.may_lead and trial.rank.feasible for trial in trials]
        may_lead = may_lead if may_lead.any() else known
        suspect = None
        if settings.checks:
            points = self.conditions.canonical(positions_of(trials, len(self.space)))[0]
            losses, suspect = targets.checked(losses, points, settings)
        # What cannot run again must not set the scale.
        lowest = losses[known & [trial.may_lead for trial in trials]].min(initial=np.inf)
        lowest = lowest if lowest < np.inf else -np.inf
        if settings.log_scale:
            losses = targets.Warp(losses, settings.cap, lowest=lowest).forward(losses)
        process = self.fit("loss0", self.own, losses[:, None], robust=settings.outlier_resistance)

        fitted = np.full(len(trials), np.inf)
        fitted[known] = process.fitted[:, 0]
        rows = np.flatnonzero(may_lead).tolist()
        measured, best = min(rows, key=lambda row: trials[row].key), rows[fitted[rows].argmin()]
        was_lucky = fitted[measured] > fitted[best] + settings.clearly_worse
        leader = trials[best] if was_lucky and trials[best].rank.feasible else self.evidence.leader
        return LossModel(process, fitted[best], leader, suspect)

    def check(self, free: np.ndarray, rng: np.random.Generator) -> np.ndarray | None:
        """(1, axes): a point next to a surprising best, if no trial has been there yet."""
        if self.loss.suspect is None:
            return None
        row, radius = self.loss.suspect
        suspect, later = self.own.trials[row], len(self.own.trials) - 1 - row
        step = rng.normal(size=len(self.space)) * (free & self.space.continuous & suspect.used_mask)
        points = self.conditions.canonical(np.vstack([suspect.position, self.pending]))[0]
        is_under_way = (np.linalg.norm(points[1:] - points[0], axis=1) < radius).any()
        if is_under_way or not (step.any() and suspect.may_lead and suspect.rank.feasible):
            return None
        if rng.random() * (1 + later / self._settings.check_patience) > 1:  # checks may be failing
            return None
        return (suspect.position + radius / 2 * step / np.linalg.norm(step)).clip(-1, 1)[None]

    def _window(self, trials: list[Trial]) -> Window:
        axes = len(self.space)
        log_lengths = self._last_kernel("loss0", Prior.of(axes, axes).mean)[:-1]
        leader, doubts, size = self.evidence.leader, self.evidence.doubts, self._settings.window
        return Window(trials, leader, self.conditions, log_lengths, size, doubts)

    def _last_kernel(self, name: str, default: np.ndarray) -> np.ndarray:
        previous, names = self._previous, self.space.names
        if previous is None or name not in previous.kernels:
            return default
        kernel = previous.kernels[name]
        lengths = previous.on_axes(kernel[:-2], names, default[:-1])
        return within_limits(np.append(lengths, kernel[-1]))

    def fit(
        self, name: str, window: Window, values: np.ndarray, robust: bool = False
    ) -> GaussianProcess:
        """`values` is (n, k). A row with a NaN teaches nothing, but counts as explored."""
        previous, settings, log_noise = self._previous, self._settings, self._settings.log_noise
        if name == "failure":
            count = len(self.evidence.known)
            log_noise = float(np.interp(count, settings.failure_trials, settings.failure_log_noise))
        name += self._suffix
        known, explored = ~np.isnan(values).any(axis=1), window.features_of(self.pending)
        doubts = np.array([self.evidence.doubts.get(trial.number, 0.0) for trial in window.trials])
        fitted = partial(
            GaussianProcess,
            window.features[known],
            window.owner,
            values[known],
            explored=np.concatenate([window.features[~known], explored]),
            doubts=doubts[known],
            robust=robust,
        )
        spread = settings.length_spreads[len(values) > settings.few_trials]
        prior = Prior.of(len(self.space), window.dimension, spread, log_noise)
        if not self._settings.fitted_kernel:
            return fitted(prior.mean)
        kernel, steps = self._last_kernel(name, prior.mean), settings.first_steps
        if previous and name in previous.kernels:
            # A trial changes a full window little.
            steps = settings.steps if len(values) < settings.window else 1
        for _ in range(steps):
            model = fitted(kernel)
            kernel = model.improved_kernel(prior).round(2)
        self.kernels[name] = np.insert(kernel, -1, 0.0).tolist()  # a record has an unused slot
        return model
