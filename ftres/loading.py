"""From files to a model."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, cast

from ftres.basics.errors import InputError, LimitError, UnknownConstantError
from ftres.basics.measures import Query
from ftres.formats import read_model
from ftres.formats.net_file import NetFile
from ftres.formats.request import Request
from ftres.formats.saved_file import SavedFile
from ftres.formats.trees import wire
from ftres.model import Model
from galileo import FaultTree

if TYPE_CHECKING:
    from ftres.formats.queries.file import QueryFile

ModelPaths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


def load(
    path: ModelPaths,
    *,
    constants: Mapping[str, float | str] | None = None,
    data: ModelPaths | None = None,
    dialect: Literal["dftcalc", "storm"] | None = None,
    top_event: str | None = None,
    rewards: str | os.PathLike[str] | None = None,
    queries: str | os.PathLike[str] | None = None,
) -> Model:
    """Reads a fault tree or a Petri net, whose format is told by its content.

    Args:
        path: The model's file, or a list of the files of an Open-PSA model.
        constants: Values for its parameters or constants, by name. In a tree they can have units, as in "200 FIT".
        data: A data sheet in CSV or xlsx, or a list of them, with a row for each event or parameter of a tree.
        dialect: Whose defaults a Galileo file follows: "storm" for JSON or if its first line says so, else "dftcalc".
        top_event: Another gate of a tree to analyse.
        rewards: A file of reward structures.
        queries: A file of queries, which become the model's `queries`.

    Raises:
        FtresError: A file cannot be read, is wrong, or is too large.
    """
    with suppress(MemoryError):
        return Files.read(path, Request.of(constants, dialect, top_event), rewards, queries, data).load()
    raise LimitError(f"{os.fspath(_listed(path)[0])}: there is not enough memory to read this model")


def parse(
    text: str,
    *,
    source: str = "<text>",
    constants: Mapping[str, float | str] | None = None,
    data: ModelPaths | None = None,
    dialect: Literal["dftcalc", "storm"] | None = None,
    top_event: str | None = None,
    rewards: str | os.PathLike[str] | None = None,
    queries: str | os.PathLike[str] | None = None,
) -> Model:
    """Reads a model from a string, as `load` reads it from a file.

    Args:
        text: What the file would hold, in any format that `load` reads.
        source: Its name in messages. Files that it includes are found from the folder of this name.
        constants, data, dialect, top_event, rewards, queries: As in `load`.

    Raises:
        FtresError: The text is wrong, or a file cannot be read.
    """
    if not isinstance(text, str):
        raise TypeError("parse takes the text of a model; load takes a path")
    if text.isprintable() and os.path.isfile(text):
        raise InputError(f"{text} is the name of a file, not the text of a model; use ftres.load")
    model = SavedFile(source, text.encode(errors="replace"))
    with suppress(MemoryError):
        return Files.of(model, Request.of(constants, dialect, top_event), rewards, queries, data).load()
    raise LimitError(f"{source}: there is not enough memory to read this model")


def _listed(path: ModelPaths) -> Sequence[str | os.PathLike[str]]:
    return path if isinstance(path, list | tuple) and path else [cast("str", path)]


@dataclass(frozen=True)
class Files:
    """The arguments of `load`. Each file is read once, so it may be a pipe, and a later edit changes nothing."""

    model: SavedFile
    request: Request
    rewards: SavedFile | None
    queries: SavedFile | None

    @staticmethod
    def read(
        path: ModelPaths,
        request: Request,
        rewards: str | os.PathLike[str] | None,
        queries: str | os.PathLike[str] | None,
        data: ModelPaths | None = None,
    ) -> Files:
        first, *others = map(SavedFile.read, _listed(path))
        return Files.of(first, replace(request, other_files=tuple(others)), rewards, queries, data)

    @staticmethod
    def of(
        model: SavedFile,
        request: Request,
        rewards: str | os.PathLike[str] | None,
        queries: str | os.PathLike[str] | None,
        data: ModelPaths | None,
    ) -> Files:
        if request.dialect not in (None, "dftcalc", "storm"):
            raise InputError(f"--dialect must be dftcalc or storm, not {request.dialect}")
        companions = (None if each is None else SavedFile.read(each) for each in (rewards, queries))
        sheets = () if data is None or data in ([], ()) else tuple(map(SavedFile.read, _listed(data)))
        return Files(model, replace(request, data=sheets), *companions)

    def load(self) -> Model:
        query_file = self._query_file()
        return self._model(*self._read(query_file.constants if query_file else ()), query_file)

    def with_constants(self, changed: Mapping[str, float]) -> Model:
        return replace(self, request=replace(self.request, constants={**self.request.constants, **changed})).load()

    def with_tree(self, model: Model, tree: FaultTree) -> Model:
        """Rewards and queries are read again, since what they mean by `down` depends on an event's phases."""
        tree = replace(tree, warnings=tuple(dict.fromkeys([*model.warnings, *tree.warnings])))
        return self._model(tree, model._constants, self._query_file())

    def _read(self, of_queries: Collection[str]) -> tuple[NetFile | FaultTree, Mapping[str, float]]:
        """The model, and the constants that it took.

        Those of the query file are offered too, or a model with the same name would quietly keep its default.
        """
        offered = self.request.constants
        while True:
            try:
                return self._completed(read_model(self.model.text(), replace(self.request, constants=offered)), offered)
            except UnknownConstantError as error:
                if not (spare := error.names.intersection(of_queries, offered)):
                    raise
                offered = {name: value for name, value in offered.items() if name not in spare}

    def _completed(
        self, read: NetFile | FaultTree, taken: Mapping[str, float]
    ) -> tuple[NetFile | FaultTree, Mapping[str, float]]:
        """With its data sheets among its files, and the constants that had units as numbers."""
        request = self.request
        if isinstance(read, FaultTree):
            numbers = {name: read.parameters[name].value for name in request.quantities if name in read.parameters}
            sheets = (sheet.source for sheet in request.data)
            return replace(read, other_files=(*read.other_files, *sheets)), {**numbers, **taken}
        if request.data:
            raise InputError(f"{self.model.source}: --data is for fault trees, but this is a net; use --const")
        for name, text in request.quantities.items():
            raise InputError(f"{self.model.source}: --const {name}={text}: a net has no units, so give a plain number")
        return read, taken

    def _query_file(self) -> QueryFile | None:
        if self.queries is None:
            return None
        from ftres.formats.queries.file import QueryFile

        return QueryFile(self.queries.text())

    def _model(self, read: NetFile | FaultTree, taken: Mapping[str, float], query_file: QueryFile | None) -> Model:
        source = read if isinstance(read, NetFile) else wire(read)
        model = Model(self.model.source, read.warnings, source, self.with_constants, taken)
        if self.rewards is None and query_file is None:
            return model
        from ftres.formats.rewards import read_rewards

        structures = {} if self.rewards is None else read_rewards(self.rewards.text(), model._as_net)
        if query_file is None:
            return replace(model, _rewards=structures)
        checked = query_file.check(model._as_net, structures, self.request.constants)
        return replace(
            model,
            warnings=tuple(dict.fromkeys([*read.warnings, *query_file.warnings])),
            queries=tuple(map(Query, checked.texts)),
            _rewards=checked.rewards,
            _query_names=checked.model,
        )
