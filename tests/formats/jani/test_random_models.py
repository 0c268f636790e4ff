"""Random models with all the main constructs, against a brute force."""

import json
import math
from random import Random

import pytest

import ftres
from ftres.basics.measures import NamedProperty
from tests.formats.jani.brute_force import solve
from tests.formats.jani.writing import asking, automaton, bounded, edge, model, variable


def random_model(dice):
    """Immediate edges only count `fuel` down, so that time always comes to pass."""
    is_chain = dice.random() < 0.4

    def effects(own, more):
        choices = [
            f"x{own} = min(x{own} + 1, 1)",
            f"x{own} = max(x{own} - 1, -1)",
            f"x{own} = x{1 - own}",
            f"x{own} = x{1 - own} | b{own} = x0 < x1",
            f"x{own} = 0 - x{own}; b{own} = not b{own}",
            f"a{own}[abs(x{1 - own})] = not b{own}",
            f"b{own} = a{1 - own}[abs(x{own})]",
        ]
        return "; ".join(
            [*more, dice.choice(choices), *[f"cost = {dice.randint(1, 3)} + x0"] * (own == 0 and dice.random() < 0.4)]
        )

    def random_edge(own, action):
        is_timed = is_chain or (action is None and dice.random() < 0.7)
        guard = dice.choice(["True", "True", f"x{1 - own} < 1", f"not b{own}", "x0 != x1 or a0[1]"])
        more = [f"fuel{own} = 1"] * (not is_chain) if is_timed else [f"fuel{own} = 0"]
        chances = dice.choice([[1], [1], [0.25, 0.75], ["(2 + x0) / 4", "(2 - x0) / 4"]])
        return edge(
            [(chance, effects(own, more)) for chance in chances],
            guard=guard if is_timed else f"fuel{own} > 0 and ({guard})",
            rate=dice.choice([1, 2.5, "2 + x1"]) if is_timed else None,
            action=action,
            source=dice.choice("llm"),
            target=dice.choice("llm"),
        )

    variables = [variable("cost", "real", 0, transient=True)]
    for own in (0, 1):
        variables += [variable(f"x{own}", bounded(-1, 1), 0), variable(f"b{own}", "bool", False)]
        variables += [
            variable(f"fuel{own}", bounded(0, 1), 0),
            variable(f"a{own}", {"kind": "array", "base": "bool"}, "[False, True]"),
        ]
    automata = [
        automaton(
            f"A{own}",
            *(random_edge(own, action) for action in (None, None, None, None, "s", "s")),
            edge(f"x{own} = 1", rate=0.5, source="m"),
            edge(rate=0.5, target="m"),
            values="cost = 1 + x1" * (own == 0),
        )
        for own in (0, 1)
    ]
    goal, way = "x0 == 1 and x1 == 1", dice.choice(["min", "max"])
    asked = {
        "until": asking(f"P{way}", exp=asking("U", left="not b1 or x0 == 1", right=goal)),
        "cost": asking(
            f"E{way}", exp="cost", accumulate=dice.choice([["steps"], ["time"], ["steps", "time"]]), reach=goal
        ),
    }
    return model("ctmc" if is_chain else "ma", variables, *automata, syncs=[["s", "s"]], asked=asked)


def compared(saved, seed):
    """How many of the model's properties have a value other than 0, 1 and infinity."""
    text = random_model(Random(seed))
    loaded, document, count = ftres.load(saved(text)), json.loads(text), 0
    for each in document["properties"]:
        (found,) = ftres.analyze(loaded, NamedProperty(each["name"]), method="exact")
        if found.value < math.inf and (expected := solve(document, each["expression"]["values"])) is not None:
            assert found.value == pytest.approx(expected, rel=1e-6, abs=1e-9), (seed, each["name"])
            count += found.value not in (0, 1)
    return count


def test_random_models(saved):
    assert sum(compared(saved, seed) for seed in range(8)) >= 8
