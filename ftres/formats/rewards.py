"""Reward structures, in MARCIE's syntax or PRISM's."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

from ftres.formats.expression_syntax import Parser
from ftres.formats.expression_tokens import Token, TokenStream
from ftres.formats.marking_scope import MarkingScope
from ftres.formats.net_file import NetFile
from ftres.formats.text_file import TextFile
from galileo.suggestions import Vocabulary
from semantics.expressions import FALSE, TRUE, Expression, calculate, choose
from semantics.liveness import live_steps
from semantics.net import Immediate, Step
from semantics.properties import Rewards


def read_rewards(file: TextFile, model: NetFile) -> dict[str, Rewards]:
    """The structures in the file's order. One without a name is called by its position, from 1."""
    with file.locating():
        tokens = TokenStream(file.text, logic=True)
        reader = RewardReader(tokens, model)
        found: dict[str, Rewards] = {}
        while not found or tokens.peek().kind != "end":
            reader.add_structure(found)
        return found


class RewardReader:
    def __init__(self, tokens: TokenStream, model: NetFile) -> None:
        self._tokens = tokens
        self._parser = Parser(self._tokens)
        self._scope = MarkingScope(model)
        net = model.net
        self._labels = net.labels
        self._net = net
        self._transitions: Mapping[str, tuple[str, ...]] = {
            **{step.element: (step.element,) for step in net.steps},
            **model.transition_groups,
        }

    @cached_property
    def _firing(self) -> set[str]:
        return {step.element for step in live_steps(self._net) if not _is_signal(step)}

    def add_structure(self, found: dict[str, Rewards]) -> None:
        """Reads the one at the stream's position."""
        tokens = self._tokens
        keyword = tokens.expect("rewards", "to start a reward structure")
        name = self._name() or Token("name", str(len(found) + 1), keyword.offset)
        if name.text in found:
            name.fail(f"reward structure {name} is declared twice")
        found[name.text] = self._items("}" if tokens.accept("{") else "endrewards")
        tokens.accept(";")

    def _name(self) -> Token | None:
        tokens = self._tokens
        if tokens.peek().kind == "quoted":
            return tokens.take()
        if tokens.at("[") and tokens.at("]", ahead=2) and tokens.at("{", ahead=3):
            tokens.position += 3
            return tokens.peek(-2)
        return None

    def _items(self, closer: str) -> Rewards:
        tokens = self._tokens
        rates: list[Expression] = []
        impulses: dict[str, list[Expression]] = defaultdict(list)
        while not tokens.accept(closer):
            if tokens.peek().kind == "end" or tokens.at("rewards", "endrewards", "}"):
                tokens.unexpected(f"'{closer}' to close the reward structure")
            fired = self._fired()
            is_bare = fired is not None and tokens.at(":")
            guard = TRUE if is_bare else self._scope.condition(self._parser.expression())
            tokens.expect(":", "between the condition and the reward")
            earned = choose(guard, self._scope.meaning(self._parser.expression()), FALSE)
            tokens.expect(";", "after the reward")
            if fired is None:
                rates.append(earned)
            for transition in fired or ():
                impulses[transition].append(earned)
        return Rewards(_total(rates), tuple((name, _total(each)) for name, each in impulses.items()))

    def _fired(self) -> tuple[str, ...] | None:
        """The transitions that an item starts with. Brackets may also open a state reward's condition."""
        tokens = self._tokens
        if not tokens.at("["):
            return None
        if tokens.at("]", ahead=1):
            tokens.peek().fail("[] stands for no transition of a net; name one, as in [serve]")
        name = tokens.peek(1)
        if name.kind not in ("name", "quoted") or not tokens.at("]", ahead=2):
            return None
        if tokens.peek(3).kind == "sign" and not tokens.at("(", "[", "!", "-", ":", ahead=3):
            return None
        if name.text not in self._transitions:
            if tokens.at(":", ahead=3) and (name.text == "true" or name.text in self._labels):
                return None
            if name.text not in self._labels:
                name.fail(f"unknown transition {name}{Vocabulary(self._transitions).hint(name.text)}")
        transitions = self._transitions.get(name.text, ())
        if self._firing.isdisjoint(transitions):
            name.fail(f"{name} can never earn this reward: {self._why_idle(name.text, transitions)}")
        tokens.position += 3
        return transitions

    def _why_idle(self, name: str, transitions: tuple[str, ...]) -> str:
        steps = [step for step in self._net.steps if step.element in transitions]
        if steps and all(map(_is_signal, steps)):
            advice = f'; reward a basic event, or the time down with "{name}" : 1' if name in self._labels else ""
            return f"it only passes on signals, as a gate does, and a signal is not a firing{advice}"
        return "its rate is 0, or it is never enabled" if steps else "it has no transition that can fire"


def _is_signal(step: Step) -> bool:
    """A step that takes no time and is not drawn by weight. It belongs to the firing that set it off."""
    return isinstance(step, Immediate) and step.weight is None


def _total(terms: list[Expression]) -> Expression:
    return calculate("+", *terms) if len(terms) > 1 else terms[0] if terms else FALSE
