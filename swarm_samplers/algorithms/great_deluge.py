"""Great-deluge PSO (Ghatei and others). The class has the full reference.

The paper can be read in three ways, and `acceptance` chooses among them:

    "dueck"        p also moves to a worse point that is below the level; g is the best ever.
    "text"         p as in plain PSO; a new g must also be below the level.
    "pseudo-code"  p moves only to a point better than g; g becomes the best p only when some
                   point beats its own p and is below the level.

Departure: the default is the first, the rule of Dueck's great deluge on which the paper builds. The
other two never take a worse point, so they cannot give the "second chance" that the paper claims.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from .. import _checks
from ..problem.outcome import LARGEST_LOSS
from .base import UNKNOWN, Memory, Move, Shared, State, Who
from .constriction import ConstrictionPSO

READINGS = ("dueck", "text", "pseudo-code")


@dataclass(frozen=True, kw_only=True)
class GreatDelugeMPSO(ConstrictionPSO):
    """Constriction PSO in which a particle accepts any point below a falling water level.

    Sajjad Ghatei, Rahim Pasha Khajei, Mahdi Samimi Maman and Mohammad Reza Meybodi, "A Modified PSO
    Using Great Deluge Algorithm for Optimization".

    >>> scale_free = GreatDelugeMPSO()
    >>> absolute = GreatDelugeMPSO(up=0.0002)  # the paper's step, from the best first loss
    >>> literal = GreatDelugeMPSO(up=0.0002, start_level=1.0, acceptance="pseudo-code")
    """

    cognitive: float = 1.3  # the paper's c2
    social: float = 2.8  # the paper's c1
    quantile: float = 0.25  # q0: where among the particles' losses the scale-free level starts
    up: float | None = None  # Up: if given, the level is absolute and falls this much an iteration
    # WL at first. The paper leaves it open; None, the best first loss, is our assumption.
    start_level: float | None = None
    acceptance: str = "dueck"

    short_run = ({"quantile": 0.6},)

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.number("quantile", self.quantile, 0, 1)
        if self.up is not None:
            _checks.number("up", self.up)
        if self.start_level is not None:
            if self.up is None:
                allowed = "None unless up is given"
                raise ValueError(_checks.refusal("start_level", allowed, self.start_level))
            _checks.number("start_level", self.start_level, -LARGEST_LOSS)
        _checks.one_of("acceptance", self.acceptance, READINGS)

    def largest_default_swarm(self, dimension: int) -> int:
        return 50

    def start_memory(self, position: np.ndarray) -> Memory:
        # A particle holds a point only while its p is not its best ever.
        memory = {"held": position.copy(), "held_loss": np.full(len(position), UNKNOWN)}
        if self.acceptance != "dueck":  # g can then lag, and each particle has its latest copy
            memory |= {"g": position.copy(), "g_loss": np.full(len(position), UNKNOWN)}
        return memory

    def begin(self, state: State, rng: Generator) -> Shared:
        # The latest results are judged by the level under which they were asked for.
        previous = state.shared.get("level", -UNKNOWN)
        if self.up is None:
            # Departure: the level is a rank among f(p), so the loss's unit does not matter.
            held_loss = self._accept(state, slice(None), previous)[1]
            losses = np.where(held_loss < UNKNOWN, held_loss, state.best_loss)
            losses.sort()
            ranked = losses[int(self.quantile * (1 - state.progress) * (len(losses) - 1))]
            level = min(float(ranked), state.shared.get("level", UNKNOWN))
        elif abs(previous) < UNKNOWN:
            # Departure: once an iteration. The pseudo-code steps it after each particle.
            level = previous - self.up
        elif self.start_level is not None:
            level = float(self.start_level)
        else:
            level = float(state.best_loss[state.leader]) if state.measured else -UNKNOWN
        return {**super().begin(state, rng), "level": level, "previous_level": previous}

    def _accept(self, state: State, who: Who, level: float) -> tuple[np.ndarray, np.ndarray]:
        """Which particles accept their latest point, and the loss that each then holds."""
        loss, held_loss = state.loss[who], state.memory["held_loss"][who]
        accepts = loss < held_loss
        accepts &= held_loss < UNKNOWN
        accepts |= loss < level
        held_loss = np.where(accepts, loss, held_loss)
        held_loss[state.improved[who]] = UNKNOWN
        return accepts, held_loss

    def move(self, state: State, who: Who, rng: Generator) -> Move:
        level = state.shared.get("previous_level", -UNKNOWN)
        if self.acceptance != "dueck":
            return self._move_with_lagging_g(state, who, level, rng)
        accepts, held_loss = self._accept(state, who, level)
        position = state.position[who]
        own = state.best[who].copy()
        if (holding := (held_loss < UNKNOWN).nonzero()[0]).size:  # as a rule only a few are
            held = state.memory["held"][who].take(holding, axis=0)
            own[holding] = np.where(accepts[holding, None], position.take(holding, axis=0), held)
        move = self.fly(state, who, position, own, rng)
        return Move(move.position, move.velocity, {"held": own, "held_loss": held_loss})

    def _move_with_lagging_g(self, state: State, who: Who, level: float, rng: Generator) -> Move:
        memory, loss = state.memory, state.loss
        newest = memory["g_loss"].argmin()
        g, g_loss = memory["g"][newest], memory["g_loss"][newest]
        own, own_loss = state.best, state.best_loss
        if g_loss >= UNKNOWN:
            g, g_loss = own[state.leader], own_loss[state.leader]
        elif self.acceptance == "text":
            if loss.min() < min(g_loss, level):
                g, g_loss = state.position[loss.argmin()], loss.min()
        else:
            holds, beats_g = memory["held_loss"] < UNKNOWN, loss < g_loss
            own = np.where(holds[:, None], memory["held"], own)
            own = np.where(beats_g[:, None], state.position, own)
            own_loss = np.where(beats_g, loss, np.where(holds, memory["held_loss"], own_loss))
            if (loss < np.minimum(own_loss, level)).any() and own_loss.min() < g_loss:
                g, g_loss = own[own_loss.argmin()], own_loss.min()
        followed = own.copy()
        followed[state.leader] = g
        move = self.fly(replace(state, best=followed), who, state.position[who], own[who], rng)
        count = len(move.position)
        kept = {"held": own[who], "held_loss": own_loss[who]}
        kept |= {"g": np.tile(g, (count, 1)), "g_loss": np.full(count, g_loss)}
        return Move(
            move.position, move.velocity, {key: value.copy() for key, value in kept.items()}
        )
