"""A model in another tool's format."""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path

from ftres.basics.errors import FtresError, InputError
from ftres.basics.files import check_writable, write_file
from ftres.exporting.chain import with_conditions
from ftres.exporting.writers import ExportSource, Writer, writer_for
from ftres.model import Model
from semantics.net import Net
from semantics.wiring import Wiring

DEFAULT_MAX_STATES = 1_000_000
_CHECKED_STATES = 200_000


def export(
    model: Model,
    path: str | os.PathLike[str] | None = None,
    *,
    to: str | None = None,
    labels: Mapping[str, str] | None = None,
    max_states: int = DEFAULT_MAX_STATES,
) -> str:
    """The model's text in the format `to`, or in that of the path's suffix. It is written to `path` if there is one.

    `labels` names further conditions, written as in a query. `max_states` limits an explicit chain.
    """
    if max_states < 1:
        raise InputError(f"--max-states must be 1 or more, not {max_states}")
    writer = writer_for(to, "" if path is None else Path(path).suffix)
    files = {} if path is None else {end: Path(path).with_suffix(end) for end in writer.companions} | {"": Path(path)}
    for file in files.values():
        check_writable(file, model.path)
    try:
        texts = _texts(model, writer, labels or {}, max_states)
    except FtresError as error:
        cause = str(error).replace(", or settle such races with --resolve left-first", "")  # an export cannot
        raise type(error)(f"{model.path}: {cause}") from None
    for end, file in files.items():
        write_file(file, texts[end])
    return texts[""]


def _texts(model: Model, writer: Writer, labels: Mapping[str, str], max_states: int) -> Mapping[str, str]:
    source = model._source
    if labels and writer.target == "galileo":
        raise InputError("Galileo has no labels, so leave out --label")
    make_net = cache(lambda: _labelled_net(model, writer, labels))
    tree = source.tree if isinstance(source, Wiring) else None
    has_top = isinstance(source, Wiring) or source.top is not None
    texts = writer.write(ExportSource(make_net, tree, has_top, max_states))
    if writer.fixes_order and make_net().may_race:
        _refuse_races(make_net())
    return texts


def _labelled_net(model: Model, writer: Writer, wanted: Mapping[str, str]) -> Net:
    source, net = model._source, model._as_net.net
    if isinstance(source, Wiring):
        labels = {source.tree.top if writer.keeps_top_name else "failed": source.down(source.tree.top)}
    else:
        labels = net.labels | ({} if source.top is None else {"failed": source.top})
    taken = {*labels, *(place.name for place in net.places), "init", "deadlock"}
    for name, condition in wanted.items():
        if name in taken or not re.fullmatch("[A-Za-z_][A-Za-z0-9_]*", name):
            raise InputError(f"--label needs a name of letters, digits and _ that is not in use, which '{name}' is not")
        labels[name] = model._condition(condition)
    return replace(net, labels=labels)


def _refuse_races(net: Net) -> None:
    from ftres.kernel.exploration.state_space import StateSpace

    space = StateSpace(with_conditions(net))
    while space.expand_next(space.stride):
        if space.size > _CHECKED_STATES:
            logging.getLogger("ftres").warning(
                "warning: only the first %s states were checked for races", f"{space.size:,}"
            )
            return
