"""What the sampler and the pruner keep in memory for each study. None of it is state."""

import os
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Generic, TypeVar
from weakref import WeakKeyDictionary

from optuna import Study
from optuna.storages import BaseStorage
from optuna.trial import FrozenTrial

from . import storage
from .warn import Once


@dataclass
class Known:
    """The sampler and the pruner each add their cache to this."""

    warn: Once = field(default_factory=Once)
    lock: threading.Lock = field(default_factory=threading.Lock)


K = TypeVar("K", bound=Known)


class ByStudy(Generic[K]):
    def __init__(self, kind: type[K]) -> None:
        self._kind = kind
        # By process id: a forked child must not wait for a lock, or trust a cache, that another
        # thread of its parent was using.
        self._known: dict[int, WeakKeyDictionary[BaseStorage, dict[int, K]]] = {}

    def of(self, study: Study) -> K:
        home, study_id = storage.identity(study)
        if os.getpid() not in self._known:
            self._known.setdefault(os.getpid(), WeakKeyDictionary())
        studies = self._known[os.getpid()].setdefault(home, {})
        return studies.get(study_id) or studies.setdefault(study_id, self._kind())


class Cursor:
    """Gives each of a study's trials until it has been given once as finished.

    Attributes:
        unfinished: The numbers of the trials that it will give again.
    """

    def __init__(self) -> None:
        self.unfinished: dict[int, None] = {}
        self._end = 0
        self._landmark: FrozenTrial | None = None  # a finished trial, by which we know the study

    def outdated(self, trials: list[FrozenTrial]) -> bool:
        """Whether the study was deleted, and another now has its id."""
        if (old := self._landmark) is None:
            return False
        new = storage.find(trials, old.number)
        return new is None or new.datetime_complete != old.datetime_complete

    def open_trials(self, trials: list[FrozenTrial]) -> Iterator[FrozenTrial]:
        """Those of all the study's `trials` that are new, or were not finished the last time."""
        end = trials[-1].number + 1 if trials else 0
        self.unfinished.update(dict.fromkeys(range(self._end, end)))
        self._end = max(self._end, end)
        for number in list(self.unfinished):
            if trial := storage.find(trials, number):
                is_finished = trial.state.is_finished()
                yield trial
                if is_finished:
                    del self.unfinished[number]
                    self._landmark = trial
