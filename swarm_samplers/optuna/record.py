"""The stored form of a record: plain JSON, described in docs/studies.md."""

import json
import zlib
from collections.abc import Iterable
from itertools import chain
from typing import Any

from optuna import Study
from optuna.trial import FrozenTrial

from ..algorithms.base import UNKNOWN
from ..plan import MAX_SEED
from ..problem.trial import Check, Record
from . import storage

KEY = "swarm_samplers"
FORMAT = 4
# MySQL's attributes hold 65,535 bytes. A longer record is stored as pieces of its JSON text, and
# escaping can double the length of a piece.
LONGEST, PIECE = 65_000, 32_000
LARGEST_COORDINATE = 1e15  # far above any real one, and low enough that arithmetic stays finite


class DamagedRecordError(Exception):
    pass


def write(study: Study, trial: FrozenTrial, record: Record) -> None:
    for key, value in attributes(trial.number, record).items():
        storage.write(study, trial, key, value)


def attributes(number: int, record: Record) -> dict[str, Any]:
    """The system attributes of trial `number`, in the order in which to write them."""
    head: dict[str, Any] = {"format": FORMAT, "trial": number}
    pieces = {}
    body, defaults = record._asdict(), Record._field_defaults
    body = {key: value for key, value in body.items() if defaults.get(key, ...) != value}
    if record.check:
        body["check"] = list(record.check)
    if len(text := json.dumps(body)) > LONGEST:
        starts = range(0, len(text), PIECE)
        pieces = {f"{KEY}:{i}": text[start : start + PIECE] for i, start in enumerate(starts)}
        body = {"pieces": len(starts), "checksum": zlib.crc32(text.encode())}
        if record.deterministic is not None:  # so that it can be read without the pieces
            body["deterministic"] = record.deterministic
    return {**pieces, KEY: head | body}


def load(trial: FrozenTrial) -> Record | None:
    """The trial's own record. A retried trial carries a copy of another's, which does not count."""
    if KEY not in trial.system_attrs:
        return None
    stored = trial.system_attrs[KEY]
    version = stored.get("format") if isinstance(stored, dict) else None
    if type(version) is int and version > FORMAT:
        raise ValueError(
            f"trial {trial.number} holds a swarm-samplers record of format {version}, and this "
            f"release reads formats up to {FORMAT}: upgrade swarm-samplers"
        )
    try:
        fields = stored
        if "pieces" in stored:
            text = "".join(trial.system_attrs[f"{KEY}:{i}"] for i in range(stored["pieces"]))
            fields = json.loads(text) if zlib.crc32(text.encode()) == stored["checksum"] else {}
        if version != FORMAT:
            fields = _upgraded(fields)
        fields = {**Record._field_defaults, **fields}
        if fields["check"] is not None:
            fields["check"] = Check(*fields["check"])
        record = Record(*[fields[field] for field in Record._fields])
        if version in range(1, FORMAT + 1) and _sound(record):
            return record if stored["trial"] == trial.number else None
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        pass
    raise DamagedRecordError


def samplers_word(trials: Iterable[FrozenTrial]) -> bool | None:
    """The `deterministic` that a sampler was last given in these trials, if any was."""
    stored = (trial.system_attrs.get(KEY) for trial in trials)
    words = [record.get("deterministic") for record in stored if isinstance(record, dict)]
    return next((word for word in reversed(words) if isinstance(word, bool)), None)


def _upgraded(stored: dict[str, Any]) -> dict[str, Any]:
    """Formats 1 to 3 had kernels in other units, and branches with another meaning.

    Format 1 kept its kernels among the particle's numbers, as lengths.* and noise.*.
    """
    vectors = {k: v for k, v in stored["vectors"].items() if not k.startswith("lengths.")}
    scalars = {k: v for k, v in stored["scalars"].items() if not k.startswith("noise.")}
    changes = {"vectors": vectors, "scalars": scalars, "kernels": {}, "branch": {}}
    return {"imposed": [], **stored, **changes}


def _sound(record: Record) -> bool:
    """Sums test many numbers at once: anything else raises, and NaN fails every comparison."""
    vectors, check = record.vectors.values(), record.check or Check(0, 0.0)
    numbers = *record.scalars.values(), *record.shared.values(), check.limit
    counts = record.seed, record.size, record.particle, *record.branch.values(), check.trial
    return (
        isinstance(record.algorithm, str)
        and all(type(count) is int and 0 <= count <= MAX_SEED for count in counts)
        and all(type(index) is int and index >= -1 for index in (record.best, record.start))
        and record.best <= MAX_SEED
        and record.particle < record.size
        and isinstance(record.axes, list)
        and isinstance("".join(record.axes + record.imposed), str)
        and all(isinstance(vector, list) and len(vector) == len(record.axes) for vector in vectors)
        and max(map(abs, record.vectors["position"]), default=0) <= 1
        and all(len(kernel) > len(record.axes) for kernel in record.kernels.values())
        and sum(map(abs, chain(*vectors, *record.kernels.values()))) < LARGEST_COORDINATE
        and sum(map(abs, numbers)) < 1000 * UNKNOWN
    )
