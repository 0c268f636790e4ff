"""Reads the networks of I/O-IMCs that DFTCalc writes: an .exp file with its .aut files, or one .aut file alone."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ftres.basics.errors import UnknownConstantError
from ftres.formats.net_file import NetFile
from ftres.formats.network.aut import read_aut
from ftres.formats.network.automata import TOP, Network
from ftres.formats.network.exp import read_exp
from ftres.formats.network.identity import identifying_net
from ftres.formats.network.labels import Behaviour, to_network
from ftres.formats.network.lookup import AutFiles
from ftres.formats.network.reduction import reduced
from ftres.formats.network.resting import likely_states
from ftres.formats.network.translation import to_net
from ftres.formats.request import Request
from ftres.formats.text_file import TextFile


def read_network(file: TextFile, request: Request) -> NetFile:
    _refuse_constants(file, request)
    automata = AutFiles(file)
    with file.locating():
        behaviour = read_exp(file, automata)
        network = to_network(behaviour)
    read, identity = (
        _net_file(reduced(network), "EXP network", file),
        partial(identifying_net, network, is_reduced=True),
    )
    return replace(read, other_files=tuple(automata.paths), identity=identity)


def read_automaton(file: TextFile, request: Request) -> NetFile:
    """It is not reduced, so that queries can name its states by their numbers."""
    _refuse_constants(file, request)
    with file.locating():
        network = to_network(Behaviour.of(read_aut(file), "state", None))
    identity = partial(identifying_net, network, is_reduced=False)
    return replace(_net_file(network, "AUT automaton", file), identity=identity)


def _refuse_constants(file: TextFile, request: Request) -> None:
    if names := list(request.constants):
        raise UnknownConstantError(f"{file.source}: --const sets {names[0]}, but automata have no constants", names)


def _net_file(network: Network, kind: str, file: TextFile) -> NetFile:
    net = to_net(network)
    top = net.labels.get(TOP)
    if top is None:
        file.diagnostics.warn(1, "FAIL", "no visible signal has this label, so there is no top event")
    warnings, states = file.diagnostics.warnings(), likely_states(network)
    return NetFile(net, kind, warnings=warnings, top=top, kind="network of automata", likely_states=states)
