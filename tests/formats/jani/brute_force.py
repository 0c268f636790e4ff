"""Runs a JANI file state by state, straight from its JSON, and solves it by value iteration."""

import itertools
import math
import operator

import numpy as np

_BINARY = {
    **{"+": operator.add, "-": operator.sub, "/": operator.truediv, "min": min, "max": max},
    **{"=": operator.eq, "\u2260": operator.ne, "<": operator.lt, ">": operator.gt},
    **{"\u2227": lambda a, b: a and b, "\u2228": lambda a, b: a or b},
}


def value(node, state):
    if not isinstance(node, dict):
        return state[node] if isinstance(node, str) else node
    if node["op"] in _BINARY:
        return _BINARY[node["op"]](value(node["left"], state), value(node["right"], state))
    if node["op"] == "av":
        return tuple(value(each, state) for each in node["elements"])
    operand = value(node["exp"], state)
    return (
        operand[value(node["index"], state)]
        if node["op"] == "aa"
        else {"abs": abs, "\xac": operator.not_}[node["op"]](operand)
    )


def amount(node, key, state):
    return value(node[key]["exp"], state) if key in node else 1


def after(state, assignments):
    for index in sorted({each.get("index", 0) for each in assignments}):
        before, state = state, dict(state)
        for each in (each for each in assignments if each.get("index", 0) == index):
            ref, new = each["ref"], value(each["value"], before)
            if isinstance(ref, dict):
                at, ref = value(ref["index"], before), ref["exp"]
                new = (*state[ref][:at], new, *state[ref][at + 1 :])
            state[ref] = new
    return state


def steps(document, state):
    """Each is its rate or None, and its outcomes: probability, next state, and the `cost` that it assigns."""
    automata = document["automata"]

    def enabled(own, action):
        edges = (
            each for each in automata[own]["edges"] if (each["location"], each.get("action")) == (state[own], action)
        )
        return [(own, each) for each in edges if amount(each, "guard", state)]

    sets = [[each] for own in range(len(automata)) for each in enabled(own, None)]
    for vector in document["system"]["syncs"]:
        sets += itertools.product(*(enabled(own, action) for own, action in enumerate(vector["synchronise"]) if action))
    for edges in sets:
        outcomes = []
        for targets in itertools.product(*(each["destinations"] for _, each in edges)):
            new = after(state, [each for target in targets for each in target["assignments"]])
            new = new | {own: target["location"] for (own, _), target in zip(edges, targets, strict=True)}
            outcomes.append(
                (math.prod(amount(each, "probability", state) for each in targets), new | {"cost": 0}, new["cost"])
            )
        yield math.prod(amount(each, "rate", state) for _, each in edges) if "rate" in edges[0][1] else None, outcomes


def solve(document, asked):
    """Of an unbounded until, or of an expected `cost` until a goal. None where the iteration does not settle."""
    start = {each["name"]: value(each["initial-value"], {}) for each in document["variables"]}
    states = [start | dict.fromkeys(range(len(document["automata"])), "l")]
    numbers, rows, kinds = {tuple(states[0].values()): 0}, [], asked.get("accumulate", ())
    goal, holds = (asked["reach"], True) if kinds else (asked["exp"]["right"], asked["exp"]["left"])
    for source, state in enumerate(states):
        found = list(steps(document, state)) if value(holds, state) and not value(goal, state) else []
        choices = [(0, outcomes) for rate, outcomes in found if rate is None]
        if found and not choices:
            total = sum(rate for rate, _ in found)
            choices = [(1 / total, [(rate * p / total, *rest) for rate, outcomes in found for p, *rest in outcomes])]
        if not found:
            rows.append((source, float(value(goal, state) and not kinds), []))
        location = next(each for each in document["automata"][0]["locations"] if each["name"] == state[0])
        for stay, outcomes in choices:
            earned = ("time" in kinds) * stay * after(state, location.get("transient-values", []))["cost"]
            earned += ("steps" in kinds) * sum(p * cost for p, _, cost in outcomes)
            for _, target, _ in outcomes:
                if numbers.setdefault(tuple(target.values()), len(states)) == len(states):
                    states.append(target)
            rows.append((source, earned, [(p, numbers[tuple(target.values())]) for p, target, _ in outcomes]))
    entries = [(row, target, p) for row, (_, _, targets) in enumerate(rows) for p, target in targets]
    row_of, target_of, chance = map(np.array, zip(*entries, strict=True))
    firsts, earned = np.unique([row[0] for row in rows], return_index=True)[1], np.array([row[1] for row in rows])
    best, values = getattr(np, f"{asked['op'][1:]}imum"), np.zeros(len(states))
    for _ in range(5000):
        before, values = (
            values,
            best.reduceat(earned + np.bincount(row_of, chance * values[target_of], len(rows)), firsts),
        )
        if np.abs(values - before).max() < 1e-12:
            return values[0]
    return None
