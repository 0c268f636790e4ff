"""Random small fault trees, and short ways to ask for their exact measures."""

import math
from dataclasses import dataclass, field
from random import Random

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

import galileo
from ftres.basics.limits import Budget, Deadline
from ftres.basics.measures import FIRST_FAILURE
from ftres.exact.chains.measuring import of_chain
from ftres.exact.chains.tree_chain import tree_chain
from ftres.exact.engine import TreeSolver
from ftres.exact.modules.common_causes import lift_common_causes
from semantics.wiring import Wiring

STATIC = ("and", "or", "vote")
EVERY_GATE = (*STATIC, "and", "or", "pand", "por", "wsp", "wsp", "wsp")
NEGATING = (*STATIC, "not", "not", "xor")
# No repair; each event its own; clocks that leave their events as new; any mix with crews and thresholds.
UPKEEPS = ("none", "own", "renewal", "mixed")
MILD_RATES = (0.2, 0.5, 1.0, 2.0, 3.0)
WILD_RATES = (1e-12, 1e-9, 1e-6, 1e-3, 0.1, 1.0, 100.0, 1e4)
_DICE = st.integers(0, 2**32).map(Random)


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


def trees(**kinds):
    """A strategy for the text of a `random_tree`."""
    return _DICE.map(lambda dice: random_tree(dice, **kinds))


def first_trees(count, **kinds):
    return [random_tree(Random(seed), **kinds) for seed in range(count)]


def common_cause_trees():
    return _DICE.map(common_cause_tree)


def random_tree(dice, *, upkeeps=UPKEEPS, gates=EVERY_GATE, rates=MILD_RATES, events=5, ties=True, such_that=bool):
    """The text of a valid tree with about `events` events. `ties` allows fdep, pdep, seq and mutex."""
    while True:
        draft = _Draft(dice, dice.choice(upkeeps), gates, rates)
        top = draft.gate(dice.randint(2, events))
        if len(draft.events) <= events + 1:
            text = draft.text(top, ties)
            if _is_valid(text) and not _may_latch(wired(text)) and such_that(text):
                return text


def common_cause_tree(dice):
    """Two spare gates whose spares fail of their own event or of a shared one, and that lifting rewrites."""
    while True:
        draft = _Draft(dice, dice.choice(["none", "renewal"]), EVERY_GATE, MILD_RATES)
        cause = draft.element(dice.randint(1, 2))
        spares = [draft.add_gate("or", [draft.event(), cause]) for _ in range(dice.randint(1, 2))]
        primaries = [dice.choice([*draft.events]) if draft.chance(0.2) else draft.event() for _ in range(2)]
        inputs = [draft.add_gate("wsp", [primary, dice.choice(spares)]) for primary in primaries]
        top = draft.add_gate(dice.choice(["and", "or"]), inputs + [cause] * draft.chance(0.3))
        wiring = wired(text := draft.text(top, ties=True))
        if not _may_latch(wiring) and lift_common_causes(wiring) != wiring.tree:
            return text


def _is_valid(text):
    """Chance may have put a gate that negates below a dynamic one."""
    try:
        return bool(galileo.parse(text))
    except galileo.GalileoError as error:
        if "only static gates can use it" not in str(error):
            raise
        return False


def is_non_coherent(text):
    return not galileo.parse(text).is_coherent


def _may_latch(wiring):
    return wiring.repairable and wiring.walk(wiring.order, wiring.sources)[1]


@dataclass
class _Draft:
    dice: Random
    upkeep: str
    kinds: tuple
    rates: tuple
    events: dict = field(default_factory=dict)
    gates: dict = field(default_factory=dict)

    def chance(self, probability):
        return self.dice.random() < probability

    def some(self, names, least, most):
        return self.dice.sample(names, min(len(names), self.dice.randint(least, most)))

    def add_event(self, attributes):
        self.events[name := f"E{len(self.events)}"] = attributes
        return name

    def add_gate(self, kind, inputs):
        self.gates[name := f"G{len(self.gates)}"] = kind, inputs
        return name

    def event(self):
        dice = self.dice
        if self.chance(0.05):
            return self.add_event(f"prob={dice.choice([0, 0.3, 0.3, 1])}")
        phases = dice.choice([1, 1, 1, 2, 2, 3])
        words = [f"lambda={0 if self.chance(0.04) else dice.choice(self.rates)}", f"phases={phases}"]
        words.append(f"dorm={dice.choice([0, 0.3, 1])}")
        words.append(f"interval={dice.randint(1, phases) if self.upkeep == 'mixed' else 1}")
        if self.chance(0.1):
            words.append(f"res={dice.choice([0.25, 0.25, 1])}")
        if self.chance(0.06):
            words.append("prob=0.6")
        if self.chance({"own": 0.9, "mixed": 0.6}.get(self.upkeep, 0)):
            words += [f"repair={dice.choice(self.rates)}", f"prio={dice.randint(0, 2)}"]
        return self.add_event(" ".join(words))

    def copy(self, name, shared):
        if name in shared:
            return name
        if name in self.events:
            return self.add_event(self.events[name])
        kind, inputs = self.gates[name]
        return self.add_gate(kind, [self.copy(below, shared) for below in inputs])

    def element(self, size):
        known = [*self.events, *self.gates]
        if known and self.chance(0.25):
            return self.dice.choice(known)
        return self.gate(size) if size > 1 else self.event()

    def gate(self, size):
        dice, inputs = self.dice, []
        count = dice.choice([1, 2, 2, 2, 2, 2, 3, 3])
        for position in range(count):
            if inputs and self.chance(0.3):
                shared = [name for name in (*self.events, *self.gates) if self.chance(0.25)]
                inputs.append(self.copy(inputs[-1], shared))
            else:
                inputs.append(self.element((size + position) // count))
        inputs = list(dict.fromkeys(inputs))
        dice.shuffle(inputs)
        kind = dice.choice(self.kinds)
        if kind == "not" and len(inputs) > 1:
            return self.add_gate(dice.choice(["and", "and", "or"]), [self.add_gate(kind, inputs[:1]), *inputs[1:]])
        return self.add_gate(f"vot{dice.randint(1, len(inputs))}" if kind == "vote" else kind, inputs)

    def text(self, top, ties):
        lines = [f"toplevel {top}", *(self.ties() if ties else ()), *self.maintenance()]
        lines += [f"{name} {kind} {' '.join(inputs)}" for name, (kind, inputs) in self.gates.items()]
        lines += [f"{name} {attributes}" for name, attributes in self.events.items()]
        return "// dialect: storm\n" * self.chance(0.3) + ";\n".join(lines) + ";\n"

    def having(self, attribute):
        return [name for name, attributes in self.events.items() if attribute in attributes]

    def ties(self):
        dice = self.dice
        for number in range(dice.choice([0, 0, 0, 1, 1, 2])):
            names = list(self.events) * 2 + list(self.gates)
            trigger = self.event() if self.chance(0.3) else dice.choice(names)
            if dependents := sorted(set(self.some(names, 1, 3)) - {trigger}):
                kind = dice.choice(["fdep", "fdep", "pdep=0.4"])
                yield f"D{number} {kind} {trigger} {' '.join(dependents)}"
        for number in range(dice.choice([0, 0, 0, 0, 0, 0, 1, 1, 2])):
            inputs, kind = self.some(self.having("lambda"), 2, 3), dice.choice(["seq", "mutex"])
            if len(inputs) > 1:
                if kind == "seq" and self.chance(0.2):
                    inputs[0] = dice.choice(list(self.gates))
                yield f"S{number} {kind} {' '.join(inputs)}"

    def maintenance(self):
        dice, wearing = self.dice, self.having("lambda")
        lists = []
        if self.upkeep == "renewal":
            clocks = dice.choice([1, 1, 2, 3])
            clock_of = {name: dice.randrange(clocks) for name in wearing if self.chance(0.95)}
            lists = [[name for name in clock_of if clock_of[name] == clock] for clock in range(clocks)]
        elif self.upkeep == "mixed":
            lists = [self.some(wearing, 1, 4) for _ in range(dice.randint(0, 2))]
            if crew := self.some(self.having("repair"), 0, 3):
                yield f"Crew {dice.choice(['ru', 'ru_p'])} {' '.join(crew)}"
        for number, names in enumerate(filter(None, lists)):
            kind = f"{dice.randint(1, 3)}{dice.choice(['insp', 'insp', 'rep'])}{dice.choice(self.rates)}"
            yield f"I{number} {kind} {' '.join(names)}"


def wired(text):
    return Wiring(galileo.parse(text))


def budget(states=200_000):
    return Budget(states, 10**9, 1e11, Deadline(math.inf))


def exact(text, measure, *, left_first=False):
    """The answer by whichever route the engine picks."""
    return TreeSolver(wired(text), left_first).answer(measure, budget()).value


def plain_chain(text, *, stops=False, left_first=False):
    return tree_chain(wired(text), budget(), stops=stops, left_first=left_first, lump=False, forget=False)


def plain(text, measure, *, left_first=False):
    """The answer from the whole chain, without any reduction."""
    chain = plain_chain(text, stops=isinstance(measure, FIRST_FAILURE), left_first=left_first)
    return of_chain(measure, chain, budget())


def close(expected, tolerance=1e-8):
    """Equal to a relative tolerance, however small the number."""
    expected = [*map(float, expected)] if isinstance(expected, list | tuple) else float(expected)
    return pytest.approx(expected, rel=tolerance, abs=0)
