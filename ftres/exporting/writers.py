"""Writes a model for other tools. A format is one function and one row of `WRITERS`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ftres.basics.errors import InputError
from ftres.exporting.andl import write_andl
from ftres.exporting.chain import listed_chain
from ftres.exporting.explicit import write_drn, write_prism
from ftres.exporting.jani import write_jani
from ftres.exporting.pnml import write_pnml
from galileo import FaultTree, write
from semantics.net import Net


@dataclass(frozen=True)
class ExportSource:
    """What is to be written. Making the net of a large tree takes time, so a writer asks for it if it needs it."""

    make_net: Callable[[], Net]
    tree: FaultTree | None
    has_top: bool  # the net's label `failed` is the top event
    max_states: int


@dataclass(frozen=True)
class Writer:
    """`write` gives the text of the file under "", and those of its `companions` under their suffixes."""

    target: str
    suffixes: tuple[str, ...]
    write: Callable[[ExportSource], Mapping[str, str]]
    companions: tuple[str, ...] = ()
    fixes_order: bool = False  # open signals are written in one order, which is right only if there is no race
    keeps_top_name: bool = False  # a tree's label is named after its top event, not `failed`


def _galileo(subject: ExportSource) -> dict[str, str]:
    if subject.tree is None:
        raise InputError("cannot export a net to Galileo: the format has only fault trees")
    try:
        return {"": write(subject.tree)}
    except ValueError as error:
        raise InputError(f"cannot export the tree: {error}") from None


WRITERS = (
    Writer("andl", (".andl",), lambda it: {"": write_andl(it.make_net())}, fixes_order=True, keeps_top_name=True),
    Writer(
        "pnml", (".pnml", ".xml"), lambda it: {"": write_pnml(it.make_net())}, fixes_order=True, keeps_top_name=True
    ),
    Writer("galileo", (".dft", ".galileo"), _galileo),
    Writer("jani", (".jani",), lambda it: {"": write_jani(it.make_net(), it.has_top)}, fixes_order=True),
    Writer("explicit", (".drn",), lambda it: {"": write_drn(listed_chain(it.make_net(), it.max_states))}),
    Writer("explicit", (".tra",), lambda it: write_prism(listed_chain(it.make_net(), it.max_states)), (".lab", ".sta")),
)


def writer_for(target: str | None, suffix: str) -> Writer:
    """Of the target's writers, or of all if none is named, the one that has the suffix, or else the first."""
    writers = [writer for writer in WRITERS if target in (None, writer.target)]
    if not writers:
        raise InputError(f"--to must be one of {', '.join(dict.fromkeys(each.target for each in WRITERS))}")
    known = [each for writer in writers for each in writer.suffixes]
    if target is None and suffix.lower() not in ("", *known):
        raise InputError(f"the suffix {suffix} names no format; use one of {', '.join(known)}, or give --to")
    return next((writer for writer in writers if suffix.lower() in writer.suffixes), writers[0])
