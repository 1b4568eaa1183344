"""Finding an algorithm by its name."""

import re

from .. import _checks, algorithms
from .base import Algorithm

ALGORITHMS: dict[str, type[Algorithm]] = {
    name: value for name, value in vars(algorithms).items() if isinstance(value, type)
}


def _folded(name: str) -> str:
    return re.sub(r"[-_\s]", "", name).lower()


def resolve(algorithm: str | Algorithm) -> Algorithm:
    if isinstance(algorithm, Algorithm):
        return algorithm
    allowed = "an algorithm such as AQPSO(), or one of the names " + ", ".join(ALGORITHMS)
    if not isinstance(algorithm, str):
        raise TypeError(_checks.refusal("algorithm", allowed, algorithm))
    for name, kind in ALGORITHMS.items():
        if _folded(name) == _folded(algorithm):
            return kind()
    raise ValueError(_checks.refusal("algorithm", allowed, algorithm))
