"""Reads continuous-time Markov chains and Markov automata in JANI (Budde et al. 2017, jani-spec.org)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress

from ftres.basics.errors import UnknownConstantError
from ftres.formats.expression_text import is_condition
from ftres.formats.jani.arithmetic import combined
from ftres.formats.jani.declarations import OpenConstantError, global_scope
from ftres.formats.jani.document import Document, JaniError, Node, TooLargeError, by_name, expect, fail, parts, shown
from ftres.formats.jani.expressions import Scope
from ftres.formats.jani.network import as_network
from ftres.formats.jani.properties import PropertyReader
from ftres.formats.jani.state import lay_out, set_transient_values, settle_initial_state
from ftres.formats.jani.steps import Steps
from ftres.formats.jani.system import System, read_system
from ftres.formats.jani.variables import Cell, Constant, Variable, flattened
from ftres.formats.net_file import NetFile
from ftres.formats.network.automata import TOP, Vote
from ftres.formats.network.resting import likely_states
from ftres.formats.network.translation import to_net
from ftres.formats.request import Request
from ftres.formats.text_file import TextFile
from galileo.suggestions import Vocabulary
from semantics.expressions import Expression, Number, Tokens
from semantics.net import Net
from semantics.properties import Property

_KINDS = {"ctmc": "continuous-time Markov chain", "ma": "Markov automaton"}
# The others add operators or keys, which are refused where they are used.
_REFUSED_FEATURES = ("datatypes", "edge-priorities", "named-expressions", "tradeoff-properties")
_TOP_NAMES = ("failed", "marked")  # as ftres and DFTRES write it


def read_jani(file: TextFile, request: Request) -> NetFile:
    document = Document(file)
    with document.locating():
        model = _checked(document.root)
        _refuse_unknown_constants(model, file, request.constants)
        system = read_system(model, global_scope(model, request.constants))
        settle_initial_state(system)
        steps, network = None, as_network(system) if model["type"] == "ma" else None
        if network:
            net = to_net(network)
            system.cells[0].value = net.labels.pop(TOP)
            net.labels.update(_labels(system, with_locations=False))
        else:
            steps = _steps(system)
            net = steps.net(_labels(system, with_locations=True))
        _warn_of_blocked_edges(system, file)
        top = next((net.labels[name] for name in _TOP_NAMES if name in net.labels), None)
        return NetFile(
            net,
            "JANI",
            _constants(system.scope),
            file.diagnostics.warnings(),
            {action: tuple(names) for action, names in steps.by_action.items() if action} if steps else {},
            top=top if top is not None and is_condition(top) else None,
            kind=_KINDS[model["type"]],
            boolean_places=frozenset(cell.name for cell in system.cells if cell.type.kind == "bool" and cell.place),
            properties=_properties(document, system, net, steps),
            jani_text=file.text,
            likely_states=likely_states(network) if network else 0,
            # Where gates were found, it is a fault tree, whose failure does not count if it is over within its instant.
            sees_instants=not (network and isinstance(network.top, Vote)),
        )


def _checked(model: Node) -> Node:
    if "type" in model and model["type"] not in tuple(_KINDS):
        fail(model, "type", f"the model type {shown(model['type'])} is not supported; ftres reads ctmc and ma")
    for feature in parts(model, "features", str):
        if feature in _REFUSED_FEATURES:
            fail(model, "features", f"the feature {feature} is not supported")
    optional = "name metadata features actions constants variables functions restrict-initial properties"
    if expect(model, "jani-version type automata system", optional)["jani-version"] != 1:
        fail(model, "jani-version", f"only version 1 is supported, not {shown(model['jani-version'])}")
    return model


def _refuse_unknown_constants(model: Node, file: TextFile, given: Mapping[str, float]) -> None:
    declared = by_name(model, "constants", "type", "value")
    if unknown := [name for name in given if name not in declared]:
        hint = Vocabulary(declared).hint(unknown[0])
        raise UnknownConstantError(
            f"{file.source}: --const sets {unknown[0]}, which is not a constant here{hint}", unknown
        )


def _steps(system: System) -> Steps:
    """Integers without a lower bound get room below 0 only if some step may take them there."""
    signed: set[Cell] = set()
    while True:
        places = lay_out(system, signed)
        steps = Steps(system, places, set_transient_values(system), is_chain=system.node["type"] == "ctmc")
        if not steps.may_fall:
            return steps
        signed |= steps.may_fall


def _labels(system: System, *, with_locations: bool) -> dict[str, Expression]:
    """What queries can name besides the places. A local variable has its bare name too, if no other has that."""
    found: dict[str, Expression] = {}
    for automaton in system.automata if with_locations else ():
        for number, name in enumerate(automaton.locations if automaton.location.place else ()):
            found[f"{automaton.name}.{name}"] = combined("=", automaton.location.value, Number(number))
    variables: list[tuple[str, Variable]] = list(system.variables)
    uses = Counter(name for name, _ in variables)
    for name, variable in reversed(variables):
        if isinstance(variable.cells, Cell) and uses[name] == 1 and name not in system.scope.names:
            found[name] = variable.cells.value
        found |= {cell.name: cell.value for cell in flattened(variable.cells)}
    return {name: value for name, value in sorted(found.items()) if value != Tokens(name)}


def _constants(scope: Scope) -> dict[str, float]:
    found = {}
    for name, entry in scope.names.items():
        with suppress(OpenConstantError):
            if isinstance(entry, Constant) and isinstance(value := entry.value(), Number):
                found[name] = value.value
    return found


def _warn_of_blocked_edges(system: System, file: TextFile) -> None:
    """Leaving an action out of the vectors is the way to block it, but none at all is likely a mistake."""
    if not system.vectors:
        for action in dict.fromkeys(edge.action for each in system.automata for edge in each.edges if edge.action):
            file.diagnostics.warn(1, action, 'the system has no "syncs", so edges with this action are never taken')


def _properties(document: Document, system: System, net: Net, steps: Steps | None) -> dict[str, Property | str]:
    """A property that is wrong or not supported is an error only once it is asked."""
    ranges = {place.name: (0, place.limit) for place in net.places}
    reader = PropertyReader(system.scope, ranges, steps.effects if steps else None)
    found: dict[str, Property | str] = {}
    for name, node in by_name(system.node, "properties", "expression").items():
        try:
            found[name] = reader.read(node)
        except TooLargeError:
            raise
        except OpenConstantError as error:
            found[name] = str(error)
        except JaniError as error:
            found[name] = document.located(error)
    return found
