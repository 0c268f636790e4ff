"""Random trees that race, and the Markov automaton of a tree by running its net in every order."""

import re
from collections import defaultdict

import ftres
from ftres import LimitError
from ftres.basics.errors import RaceError
from semantics.composition import compose
from semantics.expressions import value_of
from semantics.net import Add, Assign, Case, Together
from tests.choices.brute_force import Explicit
from tests.trees import MILD_RATES, budget, random_tree, tree_chain, wired


def races(text, most_states=150):
    try:
        tree_chain(wired(text), budget(most_states), stops=False)
    except RaceError:
        return True
    except (LimitError, ftres.AmbiguousModelError):
        pass
    return False


def racing_tree(dice, rates=MILD_RATES, events=4):
    """A random tree in which a further event fails two others at once."""
    gates = ("and", "or", "vote", "pand", "pand", "pand", "wsp", "wsp")
    while True:
        text = random_tree(dice, gates=gates, rates=rates, events=events)
        if len(names := re.findall(r"^(E\d+) lambda", text, re.MULTILINE)) > 1:
            repair = f" repair={dice.choice(rates)}" * ("repair" in text)
            text += f"D9 fdep E99 {' '.join(dice.sample(names, 2))};\nE99 lambda={dice.choice(rates)}{repair};\n"
            if races(text):
                return text


def _run(updates, marking):
    for update in updates:
        match update:
            case Add(place, amount):
                marking[place] += amount
            case Assign(place, value):
                marking[place] = int(value_of(value, marking))
            case Together(assignments):
                marking |= {each.place: int(value_of(each.value, marking)) for each in assignments}
            case Case(selector, branches):
                _run(branches[int(value_of(selector, marking))], marking)


def every_order(text, most_states=300):
    """None if it is larger. No order is left out and no state is merged. The goal is to be down where signals rest."""
    wiring = wired(text)
    net, down = compose(wiring), wiring.down(wiring.tree.top)
    names, enabled = [place.name for place in net.places], {}

    def after(step, key):
        _run(step.updates, marking := dict(zip(names, key, strict=True)))
        return tuple(marking.values())

    def due(key):
        if key not in enabled:
            marking = dict(zip(names, key, strict=True))
            steps = [step for step in net.immediate if value_of(step.guard, marking)]
            steps = [step for step in steps if step.priority == max(each.priority for each in steps)]
            enabled[key] = [step for step in steps if step.weight is None] or steps
        return enabled[key]

    def outcomes(key):
        seen, waiting = {key}, [key]
        for each in waiting:
            fresh = {after(step, each) for step in due(each) if step.weight is None} - seen
            seen |= fresh
            waiting += fresh
        return frozenset(each for each in seen if all(step.weight is not None for step in due(each)))

    model, found = Explicit(), [outcomes(tuple(place.initial for place in net.places))]

    def number(keys):
        if keys not in found:
            found.append(keys)
        return found.index(keys)

    for state, keys in enumerate(found):
        if len(found) > most_states:
            return None
        if len(keys) > 1:
            model.options[state] = [{number(frozenset([key])): 1} for key in sorted(keys)]
            continue
        (key,), row = keys, defaultdict(float)
        marking = dict(zip(names, key, strict=True))
        for step in due(key) or [step for step in net.timed if value_of(step.guard, marking)]:
            if amount := value_of(step.weight if due(key) else step.rate, marking):
                row[number(outcomes(after(step, key)))] += amount
        if due(key):
            model.options[state] = [{target: weight / sum(row.values()) for target, weight in row.items()}]
        else:
            model.rates[state] = dict(row)
        if value_of(down, marking):
            model.goal.add(state)
    return model
