"""Saves the sums of an analysis's simulations in a file, so that a later process can resume them.

No estimator is stored. The later process repeats the pilot runs, draws the first batch again, and finds the matching
entry by that batch's digest. This also tells apart the stages of a warm-up and the parts of a reward.
"""

from __future__ import annotations

import contextlib
import logging
import os
from collections.abc import Iterator, Sequence

from ftres.basics.errors import FtresError, InputError
from ftres.basics.files import check_writable
from ftres.basics.measures import Measure
from ftres.checkpoints.document import CheckpointFile, Entry, read, write
from ftres.checkpoints.subject import Subject
from ftres.model import Model
from ftres.questions.options import Options

_log = logging.getLogger("ftres")


class Checkpoint:
    def __init__(self, path: str, measures: Sequence[Measure], document: CheckpointFile) -> None:
        self.path = path
        self._measures, self._subject = list(measures), document.subject
        self.entries = {entry.key: entry for entry in document.entries}  # the one used last comes last
        self._unclaimed = set(self.entries)
        self._is_failing = False

    def number_of(self, measure: Measure) -> int:
        return self._measures.index(measure)

    def stored(self, measure: Measure, seed: int) -> list[Entry]:
        return [entry for entry in self.entries.values() if entry.key[:2] == (self.number_of(measure), seed)]

    def unclaimed(self, measure: Measure, seed: int) -> list[Entry]:
        """The stored entries that no simulation of this process has resumed or written."""
        return [entry for entry in self.stored(measure, seed) if entry.key in self._unclaimed]

    def keep(self, entry: Entry) -> None:
        self._unclaimed.discard(entry.key)
        # In one step, which Ctrl-C cannot split.
        self.entries = {key: each for key, each in self.entries.items() if key != entry.key} | {entry.key: entry}

    def save(self) -> None:
        """If the file cannot be written, warns once and lets the analysis continue."""
        try:
            write(self.path, CheckpointFile(self._subject, tuple(self.entries.values())))
        except InputError as error:
            if not self._is_failing:
                _log.warning("warning: %s; the analysis goes on, and will try again", error)
            self._is_failing = True
        else:
            self._is_failing = False


@contextlib.contextmanager
def opened(
    path: str | os.PathLike[str], model: Model, measures: Sequence[Measure], options: Options
) -> Iterator[Checkpoint]:
    """Opens or creates the checkpoint. Raises InputError if the file belongs to another analysis."""
    path = os.fspath(path)
    check_writable(path, model.path)
    subject, stored = Subject.of(model, measures, options), read(path)
    if stored is None:
        write(path, CheckpointFile(subject))
    elif difference := stored.subject.difference_from(subject):
        raise InputError(f"{path}: this is the checkpoint of {difference}; name another file, or delete this one")
    checkpoint = Checkpoint(path, measures, stored or CheckpointFile(subject))
    try:
        yield checkpoint
    except FtresError:
        # A new file without runs is removed, or the corrected command would be refused as another analysis.
        if stored is None and not checkpoint.entries:
            with contextlib.suppress(OSError):
                os.remove(os.path.realpath(path))
        raise
