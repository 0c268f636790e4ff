"""Random trees of like branches that share a spare, a trigger or their upkeep: the trees that ftres lumps."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import replace
from random import Random

from casestudies.hunt.draws import log_uniform
from casestudies.hunt.laws import Distribution, exponential
from casestudies.hunt.random_maintenance import add_costs, random_clock
from casestudies.hunt.tree import Element, Event, Tree


def _event(rng: Random, repaired: float) -> Event:
    phases = rng.choice((1, 1, 1, 2))
    event = Event(Distribution("erlang", (phases, log_uniform(rng, 0.01, 1))), interval=rng.randint(1, phases))
    if rng.random() < repaired:
        event.options["corrective"] = log_uniform(rng, 1, 100)
    return event


def _add_branches(rng: Random, tree: Tree, count: int, repaired: float) -> None:
    """Branch Gi has the events Ai and, as its second input, Bi or the shared B."""
    kind = rng.choice(("wsp", "wsp", "wsp", "and", "or", "pand", "por"))
    first, second, shared = _event(rng, repaired), _event(rng, repaired / 2), rng.random() < 0.5
    if kind == "wsp":
        second.dorm = rng.choice((0, 0.3, 1))
        second.options |= rng.choice(({}, {}, {"ondemand": 0.2}))
    for i in range(count):
        other = "B" if shared else f"B{i}"
        tree.events |= {f"A{i}": deepcopy(first), other: deepcopy(second)}
        tree.gates[f"G{i}"] = Element(kind, (f"A{i}", other))
    tree.gates["T"] = Element("vot", tuple(tree.gates), rng.randint(1, count))


def _dependencies(rng: Random, letter: str, names: list[str], count: int) -> list[Element]:
    """One way to tie the branches; X is a trigger outside them."""
    kind = rng.choice(("fdep", "pdep", "rdep", "rdep"))
    number = {"fdep": 0, "pdep": 0.4, "rdep": rng.choice((0.2, 4))}[kind]
    ways: list[list[tuple[str, ...]]] = [
        [("X", *names)],
        [("X", name) for name in names],
        [("X", *(names[:-1] or names))],
    ]
    if kind == "rdep":
        ways += [[("T", *names)], [(f"G{i}", names[(i + 1) % len(names)]) for i in range(count)]]
    if kind == "rdep" and len(names) > 1:
        ways.append([(name, names[i - 1]) for i, name in enumerate(names)])
        ways.append([(name, *(other for other in names if other != name)) for name in names])
    if letter == "B":
        ways += [[(f"A{i}", names[(i + shift) % len(names)]) for i in range(count)] for shift in (0, 1)]
    return [Element(kind, inputs, number) for inputs in rng.choice(ways)]


def _disturb(rng: Random, tree: Tree) -> None:
    """Make one branch differ in one respect."""
    event, i = tree.events["A0"], rng.randrange(len(tree.others))
    match rng.choice(("life", "option", "option", "other")):
        case "life":
            event.life, event.interval = exponential(0.3), 1
        case "option":
            event.options |= rng.choice(({"corrective": 7}, {"enabler": 1}, {"res": 0.5}))
        case _ if tree.others[i].kind in ("rdep", "pdep"):
            tree.others[i] = replace(tree.others[i], number=tree.others[i].number / 2)


def random_symmetric_tree(rng: Random) -> Tree:
    tree, count, repaired = Tree("T"), rng.choice((2, 2, 3)), rng.choice((0, 0, 0.7, 1))
    _add_branches(rng, tree, count, repaired)
    names = {letter: [name for name in tree.events if name[0] == letter] for letter in "AB"}
    for letter in sorted(rng.choices("AB", k=rng.choice((1, 1, 2)))):
        tree.others += _dependencies(rng, letter, names[letter], count)
    if any("X" in element.inputs for element in tree.others):
        tree.events["X"] = _event(rng, repaired)
    if rng.random() < 0.4:
        clock = random_clock(rng, tuple(names["A"] + rng.choice(([], names["B"]))), dated=rng.random() < 0.6)
        tree.others += [replace(clock, inputs=(name,)) for name in names["A"]] if rng.random() < 0.3 else [clock]
    if rng.random() < 0.3:
        _disturb(rng, tree)
    if rng.random() < 0.5:
        add_costs(rng, tree)
    else:
        tree.gates["T"].options.update(cost=100, downcost=1000)
    return tree
