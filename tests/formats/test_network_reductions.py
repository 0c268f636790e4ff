"""Random networks, against a product that is built by brute force with every order of the signals."""

from functools import cache, partial
from random import Random

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

import ftres
from tests.networks import aut, exp

RATES = {"rate 1": 1.0, "rate 0.25": 0.25}


class Refused(Exception):
    pass


def random_network(dice):
    """Automata that rest in states 0 to 2 and send from 3 and 4. Most inputs leave them as they are."""
    count = dice.randint(3, 5)
    automata, rules = [[] for _ in range(count)], []
    for own, steps in enumerate(automata):
        steps += [(dice.randrange(3) if n else 0, dice.choice(list(RATES)), dice.randrange(5)) for n in range(3)]
        for state in (3, 4):
            label = f"s{own}_{state}"
            steps.append((state, label, dice.randrange(state)))
            others = [other for other in range(count) if other > own or (other < own and dice.random() < 0.2)]
            listeners = dice.sample(others, dice.randint(0, len(others)))
            rules.append((dict.fromkeys([own, *listeners], label), dice.choice(["FAIL", "ONLINE", *"abcd"])))
            for other in listeners:
                for source in range(5):
                    if dice.random() < 0.95:
                        moves = dice.random() < (0.4 if source < 3 else 0.1)
                        automata[other].append((source, label, dice.choice([0, 1, 2, 3, 3, 4, 4]) if moves else source))
    rules[0] = (rules[0][0], "FAIL")
    if dice.random() < 0.3:
        own = dice.randrange(count)
        automata[own] = [(*step[:2], 5) if dice.random() < 0.05 else step for step in automata[own]] + [(5, "no", 6)]
        rules.append(({own: "no"}, "IMPOSSIBLE"))
    return automata, rules


def signalled(network, state):
    """A state is that of each automaton, and whether the system is down."""
    automata, rules = network
    for parts, result in rules:
        targets = {
            own: [to for at, its, to in automata[own] if (at, its) == (state[own], label)]
            for own, label in parts.items()
        }
        if all(targets.values()):
            if result == "IMPOSSIBLE":
                raise Refused
            after = [targets.get(own, [old])[0] for own, old in enumerate(state[:-1])]
            if (after := (*after, {"FAIL": True, "ONLINE": False}.get(result, state[-1]))) != state:
                yield after


def outcomes(network, state):
    graph, pending = {}, [state]
    while pending:
        if (state := pending.pop()) not in graph:
            graph[state] = set(signalled(network, state))
            pending += graph[state]
    stable = {state for state, successors in graph.items() if not successors}
    ending = set(stable)
    while more := {state for state in graph.keys() - ending if graph[state] & ending}:
        ending |= more
    if len(ending) < len(graph):
        raise Refused
    return stable


def by_brute_force(network):
    """The chance to be down at time 1 under two opposite ways to settle races, and whether there is any."""
    after = cache(partial(outcomes, network))
    starts = after((*[0] * len(network[0]), False))
    rows, pending = {}, list(starts)
    while pending:
        if (state := pending.pop()) not in rows:
            rows[state] = [
                (RATES[label], after((*state[:own], target, *state[own + 1 :])))
                for own, steps in enumerate(network[0])
                for source, label, target in steps
                if source == state[own] and label in RATES
            ]
            pending += (target for _, targets in rows[state] for target in targets)
    number = {state: position for position, state in enumerate(rows)}
    found, is_down = [], np.array([state[-1] for state in rows], float)
    for pick in (min, max):
        generator = np.zeros((len(rows), len(rows)))
        for state, row in rows.items():
            for rate, targets in row:
                generator[number[state], number[pick(targets)]] += rate
                generator[number[state], number[state]] -= rate
        found.append(expm_multiply(sparse.csr_array(generator), is_down)[number[pick(starts)]])
    has_choice = len(starts) > 1 or any(len(targets) > 1 for row in rows.values() for _, targets in row)
    return found, has_choice


def compare_network(folder, network):
    """Which way the network went, after checking that ftres went the same way."""
    automata, rules = network
    for own, steps in enumerate(automata):
        (folder / f"{own}.aut").write_text(aut(steps))
    named = [({f"a{own}": label for own, label in parts.items()}, result) for parts, result in rules]
    names = [f"a{own}" for own in range(len(automata))]
    (folder / "n.exp").write_text(exp(names, named, [f'"{own}.aut"' for own in range(len(automata))]))
    try:
        (result,) = ftres.analyze(ftres.load(folder / "n.exp"), ftres.UnavailabilityAt(1), method="exact")
    except ftres.AmbiguousModelError:
        result = None
    try:
        expected, has_choice = by_brute_force(network)
    except Refused:
        assert result is None
        return "refused"
    if result is None:
        assert has_choice
        return "race"
    assert [result.value] * 2 == pytest.approx(expected, rel=1e-8, abs=1e-13)
    return "answered"


def test_random_networks_agree_with_their_full_product(tmp_path):
    ways = [compare_network(tmp_path, random_network(Random(seed))) for seed in range(120)]
    assert all(ways.count(way) >= 5 for way in ("answered", "race", "refused"))
