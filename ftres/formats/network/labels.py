"""What labels mean, and how hiding, renaming and synchronising them leads to one flat network."""

from __future__ import annotations

import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ftres.formats.expression_tokens import Token
from ftres.formats.net_file import MOST_UNFOLDED
from ftres.formats.network.aut import AutFile
from ftres.formats.network.automata import TOP, Action, MarkovAutomaton, Network, Signal, top_automaton
from ftres.formats.text_file import TooLargeError

INTERNAL = "i"
_STOCHASTIC = re.compile(r"(?:^|;\s*)(rate|time|prob)(?:\s|$)", re.IGNORECASE)
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_TOP_MOVES = {"FAIL": {0: 1, 1: 1}, "ONLINE": {0: 0, 1: 0}, "REPAIR": {0: 0, 1: 0}}


@dataclass(frozen=True)
class Vector:
    """Automata, by position, that step together under these labels of their own. Outside it is seen as `label`."""

    label: str
    parts: tuple[tuple[int, str], ...]
    name: str  # the label before it was hidden
    written: Token  # where it got its label


@dataclass(frozen=True)
class Behaviour:
    names: tuple[str, ...]
    files: tuple[AutFile, ...]
    vectors: tuple[Vector, ...]

    @staticmethod
    def of(file: AutFile, name: str, named_at: Token | None) -> Behaviour:
        vectors = [
            Vector(label, ((0, label),), label, named_at or Token("quoted", label, offset))
            for label, offset in file.offsets.items()
        ]
        return Behaviour((name,), (file,), tuple(vectors))


@dataclass(frozen=True)
class Rule:
    """A line of `label par`: the operands that take part, by position, with their labels."""

    parts: tuple[tuple[int, str], ...]
    result: Token


def kind_of(label: str) -> str | None:
    """`rate`, `time` or `prob`; none for a signal."""
    found = _STOCHASTIC.search(label)
    return found[1].lower() if found else None


def in_parallel(operands: Sequence[Behaviour], rules: Sequence[Rule]) -> Behaviour:
    """Rates and internal steps need no rule. Any other label that no rule names is blocked."""
    offered: dict[tuple[int, str], list[Vector]] = defaultdict(list)
    vectors, first = [], 0
    for position, operand in enumerate(operands):
        for vector in operand.vectors:
            moved = replace(vector, parts=tuple((first + own, label) for own, label in vector.parts))
            if vector.label == INTERNAL or kind_of(vector.label) in ("rate", "prob"):
                vectors.append(moved)
            else:
                offered[position, vector.label].append(moved)
        first += len(operand.files)
    for rule in rules:
        if any(label == INTERNAL or kind_of(label) in ("rate", "prob") for _, label in rule.parts):
            rule.result.fail("rates and internal steps cannot be synchronised")
        _check_count(len(vectors) + math.prod(len(offered[part]) for part in rule.parts), rule.result)
        for chosen in itertools.product(*(offered[part] for part in rule.parts)):
            parts = tuple(part for vector in chosen for part in vector.parts)
            vectors.append(Vector(rule.result.text, parts, rule.result.text, rule.result))
    names = tuple(name for operand in operands for name in operand.names)
    return Behaviour(names, tuple(file for operand in operands for file in operand.files), tuple(vectors))


def to_network(behaviour: Behaviour) -> Network:
    """An automaton is added that FAIL takes down, and ONLINE or REPAIR up."""
    rates: list[dict[int, dict[int, float]]] = [defaultdict(dict) for _ in behaviour.files]
    moves: list[dict[Action, dict[int, int]]] = [{} for _ in behaviour.files]
    has_top = any(vector.label == "FAIL" for vector in behaviour.vectors)
    signals: list[Signal] = []
    for vector in behaviour.vectors:
        kind = kind_of(vector.label)
        if kind in ("rate", "prob"):
            _add_rates(vector, behaviour, rates)
            continue
        if vector.name.startswith("IMPOSSIBLE"):
            # The analysis stops there, so what would follow is left out.
            for own, label in vector.parts:
                moves[own][label, -1] = {source: source for source, _ in behaviour.files[own].steps[label]}
            parts = tuple((own, (label, -1)) for own, label in vector.parts)
            signals.append(Signal(vector.name, parts, is_impossible=True))
            continue
        period = _amount(vector) if kind else None
        choices = [list(_actions(behaviour.files[own], own, label, moves[own])) for own, label in vector.parts]
        if period is not None and (period == 0 or any(len(each) > 1 for each in choices)):
            vector.written.fail(f"'{vector.label}' needs a time above 0, and one target from each state")
        if has_top and vector.label in _TOP_MOVES:
            choices.append([(len(moves), (vector.label, 0))])
        _check_count(len(signals) + math.prod(map(len, choices)), vector.written)
        signals += (Signal(vector.name, parts, period) for parts in itertools.product(*choices))
    automata = [
        MarkovAutomaton(name, file.initial, moves[own], dict(rates[own]))
        for own, (name, file) in enumerate(zip(_distinct(behaviour.names), behaviour.files, strict=True))
    ]
    top = top_automaton({(label, 0): each for label, each in _TOP_MOVES.items()})
    return Network((*automata, top) if has_top else tuple(automata), tuple(signals), top.name if has_top else None)


def _add_rates(vector: Vector, behaviour: Behaviour, rates: Sequence[dict[int, dict[int, float]]]) -> None:
    rate = _amount(vector)
    if len(vector.parts) > 1:
        vector.written.fail("a step of several automata cannot have a rate")
    ((own, label),) = vector.parts
    for source, target in behaviour.files[own].steps[label]:
        if rate and source != target:
            rates[own][source][target] = rates[own][source].get(target, 0.0) + rate


def _amount(vector: Vector) -> float:
    word, _, digits = vector.label.partition(" ")
    if word.lower() not in ("rate", "time"):
        vector.written.fail(f"'{vector.label}': probabilities, and signals with a rate or a time, are not read")
    amount = float(digits) if _NUMBER.fullmatch(digits) else math.inf
    if amount == math.inf or (amount == 0 and re.match("[0.]*[1-9]", digits)):
        vector.written.fail(f"'{vector.label}' needs a number that is not negative, as in '{word} 2.5e-4'")
    return amount


def _actions(file: AutFile, own: int, label: str, moves: dict[Action, dict[int, int]]) -> Iterator[tuple[int, Action]]:
    """Enters the label's steps in `moves`."""
    seen: Counter[int] = Counter()
    for source, target in dict.fromkeys(file.steps[label]):
        moves.setdefault((label, seen[source]), {})[source] = target
        seen[source] += 1
    return ((own, (label, choice)) for choice in range(max(seen.values())))


def _distinct(names: Sequence[str]) -> list[str]:
    """A name that is used twice gets the automaton's position, from 1, after a # sign."""
    uses = Counter((*names, TOP, top_automaton({}).name))
    return [name if uses[name] == 1 and "#" not in name else f"{name}#{n}" for n, name in enumerate(names, 1)]


def _check_count(count: int, written: Token) -> None:
    if count > MOST_UNFOLDED:
        raise TooLargeError(f"the network has more than {MOST_UNFOLDED:,} signals", written.offset + 1)
