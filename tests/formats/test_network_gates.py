"""Static gates that become a formula, and independent parts, against the full product and closed forms."""

import json
import math
from random import Random

import pytest

import ftres
from ftres.basics.measures import NamedProperty
from tests.formats.jani.writing import asking, automaton, edge, model, variable
from tests.formats.test_network_reductions import compare_network

PART = [(0, "rate 1", 1), (1, "FAIL !0", 2), (2, "rate 0.25", 3), (3, "ONLINE !0", 0)]


def gate(count, threshold):
    """Its state is twice the number of inputs that are down, plus 1 if it has said that it is down itself."""
    steps = []
    for state in range(2 * count + 2):
        down, said = divmod(state, 2)
        steps += [(state, "FAIL !1", state + 2)] * (down < count) + [(state, "ONLINE !1", state - 2)] * (down > 0)
        steps += [(state, "ONLINE !0" if said else "FAIL !0", state ^ 1)] * (said != (down >= threshold))
    return steps


def tree(parts, gates):
    """Automata and rules. A gate is its threshold and its inputs, and the last is the top event."""
    automata = [*parts, *(gate(len(inputs), threshold) for threshold, inputs in gates)]
    rules = []
    for own in range(len(automata)):
        listeners = [number for number, (_, inputs) in enumerate(gates, len(parts)) if own in inputs]
        for word in ("FAIL", "ONLINE"):
            result = word if own == len(automata) - 1 else "said"
            rules.append(({own: f"{word} !0"} | dict.fromkeys(listeners, f"{word} !1"), result))
    return automata, rules


def random_tree(dice):
    """Often one step of a gate is wrong, so that it is no static gate."""
    gates = []
    for own in (3, 4, 5):
        inputs = {own - 1, *dice.sample(range(own), 2)}
        gates.append((dice.randint(1, len(inputs)), inputs))
    automata, rules = tree([PART] * 3, gates)
    if dice.random() < 0.6:
        steps = automata[dice.randint(3, 5)]
        at = dice.randrange(1, len(steps))
        steps[at : at + 1] = [(*steps[at][:2], dice.randrange(6))] * (dice.random() < 0.8)
    return automata, rules


def test_random_trees_agree_with_their_full_product(tmp_path):
    sizes = []
    for seed in range(30):
        if compare_network(tmp_path, random_tree(Random(seed))) == "answered":
            sizes.append(ftres.load(tmp_path / "n.exp").summary()["places"])
    assert sizes.count(3) >= 5
    assert sum(size > 3 for size in sizes) >= 3


def as_jani(automata, rules):
    """In the form that DFTRES exports."""

    def written(source, label, target):
        rate = float(label.split()[1]) if label.startswith("rate") else None
        source, target = (f"l{each}".removesuffix("0") if each == 0 else f"l{each}" for each in (source, target))
        return edge(rate=rate, action=None if rate else label, source=source, target=target)

    monitor = automaton("monitor", edge("marked = True", action="FAIL"), edge("marked = False", action="ONLINE"))
    syncs = [[*map(parts.get, range(len(automata))), None if result == "said" else result] for parts, result in rules]
    elements = [automaton(f"a{own}", *(written(*step) for step in steps)) for own, steps in enumerate(automata)]
    asked = asking("Pmax", exp=asking("F", exp="marked", time_bounds={"upper": 1}))
    document = json.loads(
        model("ma", [variable("marked", "bool", False)], *elements, monitor, syncs=syncs, asked=asked)
    )
    document["actions"] = [{"name": f"{word}{end}"} for word in ("FAIL", "ONLINE") for end in ("", " !0", " !1")]
    return json.dumps(document)


def at_least(threshold, count, chance):
    return sum(math.comb(count, k) * chance**k * (1 - chance) ** (count - k) for k in range(threshold, count + 1))


GROUPS = [(2, range(5 * n, 5 * n + 5)) for n in range(6)]


def test_thirty_parts_are_solved_apart(answer):
    lasting = [(0, "rate 1e-9", 1), (1, "FAIL !0", 2)]
    found = answer(as_jani(*tree([lasting] * 30, [*GROUPS, (3, range(30, 36))])), NamedProperty("p"), method="exact")
    assert found.value == pytest.approx(at_least(3, 6, at_least(2, 5, -math.expm1(-1e-9))), rel=1e-7, abs=0)
    assert found.details["states"] == 60


def test_repaired_parts_are_solved_apart_except_for_a_first_failure(answer):
    text = as_jani(*tree([PART] * 30, [*GROUPS, (6, range(30, 36))]))
    assert answer(text, method="exact").value == pytest.approx(at_least(2, 5, 0.8) ** 6)
    with pytest.raises(ftres.LimitError, match="more than 2,000 states"):
        answer(text, NamedProperty("p"), method="exact", max_states=2000)
