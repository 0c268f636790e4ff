"""Random small fault maintenance trees."""

import re
from random import Random

from hypothesis import strategies as st

import galileo
from semantics.wiring import Wiring
from tests.trees import MILD_RATES, random_tree


def maintained_trees(**kinds):
    return st.integers(0, 2**32).map(lambda seed: maintained_tree(Random(seed), **kinds))


def maintained_tree(dice, *, dated=False, events=4):
    """A random tree with rate dependencies, corrective repair, imperfect inspections and costs put in."""
    while True:
        lines = random_tree(dice, upkeeps=("none", "renewal", "mixed", "mixed"), events=events).split(";\n")[:-1]
        wearing = [line.split()[0] for line in lines if "lambda=" in line]
        elements = [line.split()[0] for line in lines if line[0] in "EG"]
        lines = [_decorated(line, dice, dated) for line in lines]
        for number in range(dice.randint(0, 2) if wearing else 0):
            listed = " ".join(dice.sample(wearing, dice.randint(1, min(2, len(wearing)))))
            lines.append(f"L{number} rdep={dice.choice([0.2, 3, 50])} {dice.choice(elements)} {listed}")
        text = ";\n".join(lines) + ";\n"
        try:
            if _is_sound(text):
                return text
        except galileo.GalileoError:
            continue


def _is_sound(text):
    """With repair, a loop of dependencies is refused."""
    wiring = Wiring(galileo.parse(text))
    return wiring.tree.costed and not (wiring.repairable and wiring.walk(wiring.order, wiring.sources)[1])


def _decorated(line, dice, dated):
    def some(*attributes):
        return "".join(f" {each}" for each in attributes if dice.random() < 0.35)

    if line[0] == "E":
        upkeep = some(f"corrective={dice.choice(MILD_RATES)}", "repaircost=7") if "lambda=" in line else ""
        return line + upkeep + some("cost=3", "downcost=2")
    name, keyword, rest = [*line.split(" ", 2), ""][:3]
    if line[0] == "G":
        return f"{name} {keyword}{some('cost=11', 'downcost=5')} {rest}"
    if line[0] != "I":
        return line
    if dated:
        keyword = f"{re.search('insp|rep', keyword)[0]}{dice.choice([0.5, 0.75, 1])}{some('first=0.25')}"
    return f"{name} {keyword}{some('cost=1', 'back=1')}{some('each=1', 'detect=0.7') * ('insp' in keyword)} {rest}"
