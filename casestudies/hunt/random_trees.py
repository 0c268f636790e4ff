"""Random fault trees of 2 to 10 events: first the gates, then the upkeep of each event, then its laws."""

from __future__ import annotations

from random import Random

from casestudies.hunt.draws import PERIODS, failure_rate, general_law, log_uniform, repair_rate, rounded
from casestudies.hunt.laws import Distribution, exponential, fixed
from casestudies.hunt.tree import SPARES, Element, Event, Tree

_GATES = {"and": 6, "or": 6, "vot": 3, "pand": 2, "por": 1, "spare": 4, "not": 1, "xor": 0.5}
_LIVES = {"weibull": 6, "lognormal": 2, "phases": 2, "gamma": 1, "uniform": 0.5, "dirac": 0.5}
_REPAIRS = {"dirac": 4, "lognormal": 4, "phases": 1.5, "uniform": 1.5, "weibull": 1, "gamma": 0.5}


def _weighted(rng: Random, weights: dict[str, float]) -> str:
    return rng.choices(list(weights), list(weights.values()))[0]


class TreeBuilder:
    def __init__(self, rng: Random) -> None:
        self.rng, self.tree = rng, Tree("")
        self.shareable: list[str] = []

    def event(self, dorm: float | None = None) -> str:
        name = f"E{len(self.tree.events) + 1}"
        self.tree.events[name] = Event(exponential(failure_rate(self.rng)), dorm=dorm)
        if dorm is None:
            self.shareable.append(name)
        return name

    def gate(self, kind: str, *inputs: str, number: float = 0) -> str:
        name = f"G{len(self.tree.gates) + 1}"
        self.tree.gates[name] = Element(kind, inputs, number)
        return name

    def spares(self, size: int) -> str:
        """A spare gate, or two that share their spare, over 2 to 4 new events."""
        rng, kind = self.rng, self.rng.choice(("csp", "csp", "wsp", "wsp", "hsp"))
        dorm = {"csp": 0, "wsp": rng.choice((0.1, 0.2, 0.5)), "hsp": 1}[kind]
        if size == 3 and rng.random() < 0.4:
            *primaries, spare = self.event(), self.event(), self.event(dorm)
            return self.gate(rng.choice(("and", "or")), *(self.gate(kind, name, spare) for name in primaries))
        if size > 2 and rng.random() < 0.5:
            primary = self.gate("or", self.event(), self.event()) if size == 4 else self.event()
            return self.gate(kind, primary, self.gate("or", self.event(dorm), self.event(dorm)))
        return self.gate(kind, self.event(), *(self.event(dorm) for _ in range(size - 1)))

    def subtree(self, size: int, may_negate: bool = True) -> str:
        """An element over `size` new events, and perhaps some that are there already."""
        if size == 1:
            return self.event()
        rng, kind = self.rng, _weighted(self.rng, _GATES)
        if (
            (kind in ("not", "xor") and not may_negate)
            or (kind == "vot" and size < 3)
            or (kind == "spare" and size > 4)
        ):
            return self.subtree(size, may_negate)
        if kind == "spare":
            return self.spares(size)
        if kind == "not":
            return self.gate("and", self.gate("not", self.event()), self.subtree(size - 1))
        earlier, ordered = list(self.shareable), kind in ("pand", "por")
        count = min(size, rng.choice((3, 3, 4) if kind == "vot" else (2, 2, 2, 3)))
        cuts = [0, *sorted(rng.sample(range(1, size), count - 1)), size]
        inputs = [self.subtree(cuts[i + 1] - cuts[i], may_negate and not ordered) for i in range(count)]
        if earlier and rng.random() < 0.25:
            inputs.insert(rng.randint(0, count), rng.choice(earlier))
        return self.gate(kind, *inputs, number=rng.randint(2, len(inputs) - 1) if kind == "vot" else 0)


def some(rng: Random, names: list[str], least: int, most: int) -> tuple[str, ...]:
    return tuple(rng.sample(names, rng.randint(least, min(most, len(names)))))


def add_coins(rng: Random, tree: Tree, constant: bool) -> None:
    held = {leaf for gate in tree.of_kind(*SPARES) for child in gate.inputs for leaf in tree.leaves(child)}
    for name in rng.sample(list(tree.events), rng.choice((0, 0, 0, 0, 0, 0, 1, 1, 2))):
        tree.events[name].prob = log_uniform(rng, 1e-6, 0.1)
        if constant and name not in held and rng.random() < 0.8:
            tree.events[name].life = None


def add_dependencies(rng: Random, tree: Tree) -> None:
    free = [name for name, event in tree.events.items() if event.life]
    if len(free) >= 3 and rng.random() < 0.25:
        inputs = some(rng, free, 2, 3)
        chance = rng.choice((0, log_uniform(rng, 1e-4, 0.5)))
        tree.others.append(Element("pdep" if chance else "fdep", inputs, chance))
        free = [name for name in free if name not in inputs]
    if len(free) >= 2 and rng.random() < 0.2:
        tree.others.append(Element(rng.choice(("seq", "seq", "mutex")), some(rng, free, 2, 2)))


def _add_clock(rng: Random, tree: Tree, inputs: tuple[str, ...], period: int, dated: bool) -> None:
    kind, phases = rng.choice(("insp", "insp", "insp", "rep")), rng.choice((1, 2, 4))
    tree.others.append(
        Element(kind, inputs, period) if dated else Element(kind, inputs, rounded(phases / period), phases)
    )
    for name in inputs:
        event, wear = tree.events[name], rng.choice((1, 1, 1, 1, 2, 3))
        event.life = Distribution("erlang", (wear, min(1e-3, rounded(wear * failure_rate(rng)))))
        event.interval = rng.randint(1, wear)
        event.repair = exponential(repair_rate(rng)) if rng.random() < 0.3 else None


def _add_upkeep(rng: Random, tree: Tree, clocks: list[bool], unrepaired: float) -> None:
    """`clocks` says of each whether it has dates. `unrepaired` is the share of the other events without repair."""
    free = [name for name, event in tree.events.items() if event.life]
    periods = rng.sample((8760, 8736, 4380), 3) if rng.random() < 0.2 else rng.choices(PERIODS, k=3)
    for dated, period in zip(clocks, periods, strict=False):
        if free:
            inputs = some(rng, free, 1, 3 if len(clocks) == 1 else 2)
            _add_clock(rng, tree, inputs, period, dated)
            free = [name for name in free if name not in inputs]
    for name in free:
        tree.events[name].repair = None if rng.random() < unrepaired else exponential(repair_rate(rng))
    repaired = [name for name, event in tree.events.items() if event.repair]
    if len(repaired) >= 2 and rng.random() < 0.3:
        tree.others.append(Element(rng.choice(("ru", "ru", "repairbox_priority")), some(rng, repaired, 2, 4)))


def _add_general_laws(rng: Random, tree: Tree) -> None:
    held = [name for name, event in tree.events.items() if event.dorm is not None and event.dorm < 1]
    held += [rule.inputs[-1] for rule in tree.of_kind("seq", "mutex")]
    if held and rng.random() < 0.6:
        # One life that ages only in use. With a second general law beside it, the truth is seldom computable.
        event = tree.events[rng.choice(held)]
        event.life = general_law(rng, _weighted(rng, _LIVES), log_uniform(rng, 1e3, 1e6))
        event.interval = event.interval and 1
        return
    lives, repairs = rng.choice(((0.5, 0), (0, 0.7), (0, 0.7), (0.3, 0.4)))
    for event in tree.events.values():
        if event.life and rng.random() < lives:
            event.life = general_law(rng, _weighted(rng, _LIVES), log_uniform(rng, 1e3, 1e7))
            event.interval = event.interval and 1
        # Two fixed times would make a cycle that keeps step with others for ever.
        if event.life and event.life.name != "dirac" and event.repair and rng.random() < repairs:
            event.repair = general_law(rng, _weighted(rng, _REPAIRS), 1 / repair_rate(rng))


def _add_fixed_repairs(rng: Random, tree: Tree) -> None:
    """What a dated clock finds takes a fixed time to repair."""
    for name in (name for clock in tree.others if clock.dated for name in clock.inputs):
        if rng.random() < 0.7:
            tree.events[name].repair = fixed(rng.choice((2, 4, 8, 24, 72)))


def _add_wear_out(rng: Random, tree: Tree) -> None:
    """No repairs: parts wear out, and up to two dated clocks renew them."""
    names = [name for name, event in tree.events.items() if event.life]
    clocks = [(rng.choice(("insp", "rep")), rng.choice(PERIODS)) for _ in range(rng.choice((0, 1, 1, 1, 2)))]
    for i, (kind, period) in enumerate(clocks[: len(names)]):
        tree.others.append(Element(kind, tuple(names[i :: len(clocks)]), period))
    for name in names:
        tree.events[name].interval = 1 if clocks else None
        if rng.random() < 0.7:
            tree.events[name].life = general_law(rng, _weighted(rng, _LIVES), log_uniform(rng, 5e3, 1e7))


def random_tree(rng: Random, kind: str, size: int, outages_end: bool) -> Tree:
    """`kind` is "markov", "dates" or "general". If `outages_end`, every failure is repaired."""
    builder = TreeBuilder(rng)
    tree = builder.tree
    tree.top = builder.subtree(size)
    add_coins(rng, tree, constant=not outages_end)
    add_dependencies(rng, tree)
    if kind == "general" and rng.random() < 0.2:
        _add_wear_out(rng, tree)
        return tree
    clocks = {
        "markov": ([], [], [False], [False], [False, False]),
        "dates": ([True], [True], [True, True], [True, True], [True, True, True], [True, False]),
        "general": ([], [], [], [], [], [], [True], [False]),
    }[kind]
    _add_upkeep(rng, tree, rng.choice(clocks), 0 if outages_end else rng.choice((0, 0, 0, 0, 0.2, 0.2, 0.2, 1)))
    if kind == "general":
        _add_general_laws(rng, tree)
    if kind != "markov" and rng.random() < 0.15:
        _add_fixed_repairs(rng, tree)
    return tree
