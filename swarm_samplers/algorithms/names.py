"""Finding an algorithm by its name."""

import difflib
import re

from .. import _checks, algorithms
from .base import Algorithm

ALGORITHMS: dict[str, type[Algorithm]] = {
    name: value for name, value in vars(algorithms).items() if isinstance(value, type)
}
VARIANTS = "GoldenRatioPSO", "MLDWCLPSO", "GreatDelugeMPSO", "AQPSO"
NAMES = ALGORITHMS | {f"{name}Guided": ALGORITHMS[name] for name in VARIANTS}


def _folded(name: str) -> str:
    return re.sub(r"[-_\s]", "", name).lower()


def resolve(algorithm: str | Algorithm) -> Algorithm:
    if isinstance(algorithm, Algorithm):
        return algorithm
    allowed = "an algorithm such as AQPSO(), or one of the names " + ", ".join(NAMES)
    message = _checks.refusal("algorithm", allowed, algorithm)
    if not isinstance(algorithm, str):
        raise TypeError(message)
    names = {_folded(name): name for name in NAMES}
    if _folded(algorithm) not in names:
        (nearest,) = difflib.get_close_matches(_folded(algorithm), names, n=1, cutoff=0)
        raise ValueError(f"{message}. Did you mean {names[nearest]!r}?")
    return NAMES[names[_folded(algorithm)]]()


def asks_for_the_guide(algorithm: str | Algorithm) -> bool:
    return isinstance(algorithm, str) and _folded(algorithm).endswith("guided")
