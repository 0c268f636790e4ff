"""Random Markov automata, written as JANI files with a least and a greatest property of each kind."""

import json

import networkx as nx

import ftres
from tests.choices.brute_force import Explicit

MILD = (0.25, 0.5, 1.0, 2.0, 3.0)
STIFF = (1e-25, 3e-25, 1e-20, 2e-20, 1e-10, 1e-5, 1.0, 1.0, 2.0, 1e3)
OPENS, CLOSES = 0.5, 1.5


def random_automaton(dice, rates=MILD, *, size=8, loops=True, rewards=(0, 0, 1, 2.5)):
    """With `loops`, instant states may form cycles, and some scheduler may stay in them."""
    while True:
        model, states = Explicit(), range(dice.randint(3, size))
        instant = {state for state in states if dice.random() < 0.4} - {dice.choice(states)}
        for state in states:
            if state in instant:
                targets = [each for each in states if loops or each > state or each not in instant]
                count = dice.choice([1, 2, 2, 3])
                model.options[state] = [_distribution(dice, targets, rates) for _ in range(count)]
            else:
                targets = dice.sample(states, dice.choice([0, 1, 1, 2, 2, 2, 3, 3]))
                model.rates[state] = {target: dice.choice(rates) for target in targets}
                model.reward[state] = dice.choice(rewards)
        if not loops:
            model.impulse = {(s, k): dice.choice(rewards) for s in instant for k in range(len(model.options[s]))}
        model.goal = set(dice.sample(states[1:], dice.choice([1, 1, 2])))
        model.avoid = set(dice.sample(states[1:], dice.choice([0, 1]))) - model.goal
        is_connected = len(nx.descendants(model.graph(), 0)) == len(states) - 1
        if 1 < model.schedulers <= 36 and is_connected and not model.has_time_lock:
            return model


def _distribution(dice, targets, rates):
    weights = {target: dice.choice(rates) for target in dice.sample(targets, min(dice.choice([1, 1, 2]), len(targets)))}
    return {target: weight / sum(weights.values()) for target, weight in weights.items()}


def _at(states):
    found = False
    for state in states:
        found = {"op": "\u2228", "left": found, "right": {"op": "=", "left": "s", "right": state}}
    return found


def _properties(model):
    goal, holds = _at(model.goal), {"op": "¬", "exp": _at(model.avoid)}
    until = {"op": "U", "left": holds, "right": goal}
    earned = {"exp": "r", "accumulate": ["steps", "time"]}
    bodies = {
        "until": ("P", {"exp": until}),
        "never": ("P", {"exp": {"op": "R", "left": _at(model.avoid), "right": {"op": "¬", "exp": goal}}}),
        "in_time": ("P", {"exp": until | {"time-bounds": {"upper": CLOSES}}}),
        "interval": ("P", {"exp": until | {"time-bounds": {"lower": OPENS, "upper": CLOSES}}}),
        "late": ("P", {"exp": until | {"time-bounds": {"lower": OPENS}}}),
        "time": ("E", {"exp": 1, "accumulate": ["time"], "reach": goal}),
        "reward": ("E", earned | {"reach": goal}),
        "up_to": ("E", earned | {"time-instant": CLOSES}),
        "instant": ("E", {"exp": "r", "time-instant": CLOSES}),
        "share": ("S", {"exp": goal}),
        "rate": ("S", earned),
    }
    for name, (letter, body) in bodies.items():
        for optimum in ("min", "max"):
            values = {"op": letter + optimum} | body
            expression = {"op": "filter", "fun": "values", "values": values, "states": {"op": "initial"}}
            yield {"name": f"{name}_{optimum}", "expression": expression}


def as_jani(model):
    def edge(state, row, impulse=0, **more):
        earning = [{"ref": "r", "value": impulse}] * bool(impulse)
        return more | {
            "location": "l",
            "guard": {"exp": _at([state])},
            "destinations": [
                {"location": "l", "probability": {"exp": chance}, "assignments": [{"ref": "s", "value": to}, *earning]}
                for to, chance in row.items()
            ],
        }

    edges = [edge(s, {t: 1}, rate={"exp": rate}) for s, row in model.rates.items() for t, rate in row.items()]
    edges += [edge(s, row, model.impulse.get((s, k))) for s in model.options for k, row in enumerate(model.options[s])]
    reward = 0
    for state, value in model.reward.items():
        reward = {"op": "ite", "if": _at([state]), "then": value, "else": reward}
    bounded = {"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": max(model.states)}
    location = {"name": "l", "transient-values": [{"ref": "r", "value": reward}]}
    document = {
        "jani-version": 1,
        "name": "random",
        "type": "ma",
        "features": ["derived-operators"],
        "variables": [
            {"name": "s", "type": bounded, "initial-value": 0},
            {"name": "r", "type": "real", "transient": True, "initial-value": 0},
        ],
        "automata": [{"name": "a", "locations": [location], "initial-locations": ["l"], "edges": edges}],
        "system": {"elements": [{"automaton": "a"}]},
        "properties": list(_properties(model)),
    }
    return json.dumps(document)


def loaded(model, folder):
    (path := folder / "automaton.jani").write_text(as_jani(model))
    return ftres.load(path)


def both(model, name, **options):
    """The least and the greatest result."""
    return ftres.analyze(model, *(ftres.NamedProperty(f"{name}_{each}") for each in ("min", "max")), **options)
