"""Huge losses that stand for a failure, as in `return 1e10`."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

JUMP = 6  # powers of ten between a penalty and every smaller loss, or 1


class Penalties:
    """The order of adding losses does not matter.

    Attributes:
        limits: For each objective that has penalties, the loss from which on one is a penalty.
    """

    def __init__(self) -> None:
        self.limits: dict[int, float] = {}
        self._powers: defaultdict[int, set[int]] = defaultdict(set)  # of ten, that losses have had

    def add(self, losses: Sequence[float]) -> None:
        for objective, loss in enumerate(losses):
            powers = self._powers[objective]
            if math.isfinite(loss) and (power := int(math.log10(max(abs(loss), 1)))) not in powers:
                powers.add(power)
                jumps = [low for low, high in pairwise(sorted(powers)) if high - low >= JUMP]
                self.limits = {k: v for k, v in self.limits.items() if k != objective}
                if jumps:
                    self.limits[objective] = 10.0 ** (jumps[0] + JUMP - 1)

    def among(self, losses: Sequence[float]) -> bool:
        return bool(losses) and any(losses[index] >= limit for index, limit in self.limits.items())
