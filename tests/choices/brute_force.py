"""Small Markov automata, state by state, and their extremes by trying every scheduler in exact arithmetic."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product

import networkx as nx
import numpy as np
from scipy.integrate import solve_ivp


@dataclass
class Explicit:
    """State 0 is the start. An instant state has `options`, each a distribution; any other has `rates`."""

    rates: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)
    goal: set = field(default_factory=set)
    avoid: set = field(default_factory=set)
    reward: dict = field(default_factory=dict)  # for each unit of time
    impulse: dict = field(default_factory=dict)  # by state and number of the option

    @property
    def states(self):
        return sorted([*self.rates, *self.options])

    @property
    def schedulers(self):
        return math.prod(map(len, self.options.values()))

    def graph(self, stops=()):
        graph = nx.DiGraph()
        graph.add_nodes_from(self.states)
        for state in set(self.states) - set(stops):
            graph.add_edges_from((state, t) for row in self.options.get(state) or [self.rates[state]] for t in row)
        return graph

    @property
    def has_time_lock(self):
        graph = self.graph()
        return any(self.rates.keys().isdisjoint(nx.descendants(graph, state)) for state in self.options)

    def chains(self, stops=()):
        """For each stationary scheduler under which time passes: its steps, its rewards and its closed classes."""
        for picks in product(*(range(len(each)) for each in self.options.values())):
            picked = dict(zip(self.options, picks, strict=True))
            rows = self.rates | {state: self.options[state][pick] for state, pick in picked.items()}
            rows = {s: {} if s in stops else {t: Fraction(q) for t, q in row.items()} for s, row in rows.items()}
            graph = nx.DiGraph({state: list(row) for state, row in rows.items()})
            live = nx.descendants(graph, 0) | {0}
            closed = list(nx.attracting_components(graph.subgraph(live)))
            if all(not each.isdisjoint([*self.rates, *stops]) for each in closed):
                earned = {s: self.reward.get(s, 0) for s in self.rates}
                earned |= {s: Fraction(self.impulse.get((s, k), 0)) * sum(rows[s].values()) for s, k in picked.items()}
                yield {state: rows[state] for state in live}, earned, closed

    def extremes(self, value_of, stops=()):
        values = [value_of(*each) for each in self.chains(stops)]
        return float(min(values)), float(max(values))

    def until(self, negated=False):
        def chance(rows, _, closed):
            return total(rows, {}, {s: (s in self.goal) != negated for each in closed for s in each})[0]

        return self.extremes(chance, self.goal | self.avoid)

    def to_goal(self, is_time):
        def mean(rows, earned, closed):
            if any(each.isdisjoint(self.goal) for each in closed):
                return math.inf
            return total(rows, dict.fromkeys(self.rates, 1) if is_time else earned, dict.fromkeys(self.goal, 0))[0]

        return self.extremes(mean, self.goal)

    def long_run(self, is_share):
        def mean(rows, earned, closed):
            earned = dict.fromkeys(self.goal.intersection(self.rates), 1) if is_share else earned
            gains = {}
            for members in closed:
                home, own = min(members), {state: rows[state] for state in members}
                cycle = [
                    Fraction(each.get(home, 0)) + sum(q * back[t] for t, q in rows[home].items())
                    for each in (earned, dict.fromkeys(self.rates, 1))
                    if (back := total(own, each, {home: 0}))
                ]
                gains |= dict.fromkeys(members, cycle[0] / cycle[1])
            return total(rows, {}, gains)[0]

        return self.extremes(mean)

    def back_in_time(self, best, values, time, *, stops=None, earns=False):
        """Integrates Bellman's equation from the `values` at the end. `stops` are states whose value is fixed.

        The instant states must have no loop that a scheduler can stay in.
        """
        stops = stops or {}
        timed = [state for state in self.rates if state not in stops]

        def closed(vector):
            known = dict.fromkeys(self.options, 0.0) | dict(zip(timed, vector, strict=True)) | stops
            before = None
            while known != before:
                before = dict(known)
                for state in sorted(self.options.keys() - stops.keys(), reverse=True):
                    known[state] = best(
                        earns * self.impulse.get((state, k), 0) + sum(p * known[t] for t, p in row.items())
                        for k, row in enumerate(self.options[state])
                    )
            return known

        def slope(_, vector):
            v = closed(vector)
            return [
                earns * self.reward.get(s, 0) + sum(q * (v[t] - v[s]) for t, q in self.rates[s].items()) for s in timed
            ]

        start = np.array([float(values.get(state, 0)) for state in timed])
        if time and timed:
            start = solve_ivp(slope, (0, time), start, method="DOP853", rtol=1e-11, atol=1e-14).y[:, -1]
        return closed(start)


def total(rows, earned, ends):
    """By state: the reward up to one of the `ends`, plus that one's value. Gaussian elimination on fractions."""
    inner = [state for state in rows if state not in ends]
    equations = {}
    for state in inner:
        equation = equations[state] = {None: Fraction(earned.get(state, 0)), state: sum(rows[state].values())}
        for target, rate in rows[state].items():
            key, amount = (None, rate * ends[target]) if target in ends else (target, -rate)
            equation[key] = equation.get(key, 0) + amount
    for pivot in inner:
        for state in inner:
            if state != pivot and (factor := equations[state].get(pivot)):
                factor /= equations[pivot][pivot]
                for key, value in equations[pivot].items():
                    equations[state][key] = equations[state].get(key, 0) - factor * value
    return ends | {state: equations[state][None] / equations[state][state] for state in inner}
