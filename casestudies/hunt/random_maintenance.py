"""Random fault maintenance trees of 2 to 5 events, in years: wear, imperfect inspections, and costs."""

from __future__ import annotations

from dataclasses import replace
from random import Random

from casestudies.hunt.draws import log_uniform, rounded
from casestudies.hunt.laws import Distribution, exponential
from casestudies.hunt.random_trees import TreeBuilder, add_coins, add_dependencies, some
from casestudies.hunt.tree import DYNAMIC, NEGATING, SPARES, Element, Event, Tree

# Whether each clock has dates.
CLOCKS = {
    "erlang": ([], [False], [False], [False, False]),
    "calendar": ([True], [True], [True, True], [True, True], [True, True, True], [True, False]),
    "ageing": ([], [True], [True], [False], [True, True], [True, False]),
}
HORIZONS = (0.3, 1, 2, 3.7, 6, 10, 30)
_PERIODS = (0.1, 0.25, 0.3, 0.5, 0.5, 1, 1, 2, 3)


def _sometimes(rng: Random, options: dict[str, float], **choices: tuple[float, float]) -> None:
    """Each choice is a probability, and the value that the option then gets."""
    options.update({key: value for key, (chance, value) in choices.items() if rng.random() < chance})


def _price(rng: Random) -> float:
    return log_uniform(rng, 10, 1e4)


def _add_wear(rng: Random, event: Event, rarity: float, general: bool) -> None:
    phases = rng.choice((1, 1, 2, 2, 3, 4))
    rate = rounded(phases * rarity * log_uniform(rng, 0.03, 1))
    event.life, event.interval = Distribution("erlang", (phases, rate)), rng.randint(1, phases)
    if rng.random() < 0.35:
        event.repair = exponential(log_uniform(rng, 1, 300))
    _sometimes(rng, event.options, corrective=(0.35, log_uniform(rng, 2, 700)), enabler=(0.08, 1))
    if general and rng.random() < 0.5:
        event.life, event.interval = Distribution("gamma", (min(phases + 1, 3), rounded(1 / rate))), 1
    elif general and event.repair and "corrective" not in event.options:
        event.repair = Distribution("gamma", (2, log_uniform(rng, 0.003, 0.5)))
    else:
        _sometimes(rng, event.options, res=(0.06, 0.4))


def _invite_reductions(rng: Random, events: list[Event]) -> None:
    """Like events, events without repair and thresholds of 1 are rare by chance, yet ftres has shortcuts for them."""
    alike, unrepaired, renewed = (rng.random() < share for share in (0.3, 0.2, 0.25))
    for event in events:
        if alike and rng.random() < 0.85:
            event.life, event.repair, event.interval = events[0].life, events[0].repair, events[0].interval
            event.options = dict(events[0].options)
        if unrepaired or renewed:
            event.repair = None
        if unrepaired:
            event.options.pop("corrective", None)
        if renewed:
            event.interval = 1


def random_clock(rng: Random, inputs: tuple[str, ...], dated: bool) -> Element:
    kind, period, phases = rng.choice(("insp", "insp", "insp", "rep")), rng.choice(_PERIODS), rng.choice((1, 2, 3))
    options: dict[str, float] = {}
    _sometimes(rng, options, back=(0.3, rng.choice((1, 1, 2))), cost=(0.6, _price(rng)))
    if kind == "insp":
        _sometimes(rng, options, each=(0.45, 1), detect=(0.4, rng.choice((0.3, 0.8, 0.999, 1))))
    if not dated:
        return Element(kind, inputs, rounded(phases / period), phases, options)
    _sometimes(rng, options, first=(0.4, rng.choice((0, 0.25, 0.5, 1, 4))))
    return Element(kind, inputs, period, options=options)


def _add_common_cause(rng: Random, tree: Tree, wearing: list[str]) -> None:
    tied = {name for element in tree.of_kind("seq", "mutex", "fdep", "pdep") for name in element.inputs}
    free = [name for name in wearing if name not in tied and tree.events[name].prob is None]
    if len(free) >= 2 and rng.random() < 0.15:
        members = some(rng, free, 2, 2)
        life = exponential(log_uniform(rng, 1e-3, 1))
        for name in members:
            tree.events[name].life, tree.events[name].interval = life, 1
        tree.others.append(Element("ccf", members, rng.choice((0.02, 0.3))))


def _add_upkeep(rng: Random, tree: Tree, wearing: list[str], clocks: list[bool]) -> None:
    least = len(wearing) if rng.random() < 0.3 else 1
    tree.others += [random_clock(rng, some(rng, wearing, least, max(least, 4)), dated) for dated in clocks]
    for clock in tree.of_kind("insp", "rep"):
        if any(life.name == "gamma" for name in clock.inputs if (life := tree.events[name].life)):
            clock.options.pop("back", None)  # a general law has no phases to take off
    inspected = {name for clock in tree.of_kind("insp", "rep") for name in clock.inputs}
    noticed = rng.choice((0, 1, 1))
    for name in wearing:
        event = tree.events[name]
        if any(clocks) and name not in inspected and rng.random() < 0.3:
            event.options["test"] = rng.choice(_PERIODS)
            _sometimes(rng, event.options, first=(0.3, rng.choice((0, 0.25))))
            inspected.add(name)
        elif name not in inspected and event.repair:
            event.options.pop("corrective", None)  # it would be a second rate for the one repair
        elif name not in inspected:
            _sometimes(rng, event.options, corrective=(noticed, 50))
    repaired = [
        name
        for name, event in tree.events.items()
        if event.repair or ("corrective" in event.options and name not in inspected)
    ]
    if len(repaired) >= 2 and rng.random() < 0.35:
        tree.others.append(Element(rng.choice(("ru", "repairbox_priority")), some(rng, repaired, 2, 3)))


def _add_rate_dependencies(rng: Random, tree: Tree, wearing: list[str]) -> None:
    negated = {leaf for gate in tree.of_kind(*NEGATING) for child in gate.inputs for leaf in tree.leaves(child)}
    triggers = [*tree.events, *(name for name in tree.gates if not tree.leaves(name) & negated)]
    for _ in range(rng.choice((0, 0, 1, 1, 2))):
        trigger = rng.choice(triggers)
        if others := [name for name in wearing if name != trigger]:
            factor = rng.choice((0.01, 0.3, 2, 5, 5, 100))
            tree.others.append(Element("rdep", (trigger, *some(rng, others, 1, 2)), factor))
    static = [name for name in triggers if name in tree.gates and tree.gates[name].kind not in DYNAMIC]
    if static and not tree.of_kind(*DYNAMIC, "fdep", "pdep") and rng.random() < 0.15:
        gate = rng.choice(static)
        tree.others += [Element("fdep", (name, gate)) for name in wearing if name not in tree.leaves(gate)][:1]


def add_costs(rng: Random, tree: Tree) -> None:
    for name, node in (tree.events | tree.gates).items():
        share = 0.7 if name == tree.top else 0.25
        _sometimes(rng, node.options, cost=(share, _price(rng)), downcost=(share, 10 * _price(rng)))
        if isinstance(node, Event) and node.life:
            _sometimes(rng, node.options, repaircost=(0.6, _price(rng)))


def random_maintained_tree(rng: Random, kind: str, size: int) -> Tree:
    """`kind` is a key of `CLOCKS`. In a third of the trees, failures are 100 to 1,000,000 times as rare."""
    builder = TreeBuilder(rng)
    tree = builder.tree
    tree.top = builder.subtree(size)
    if rng.random() < 0.25:
        aside = builder.event()  # not below the top event
        if rng.random() < 0.4:
            builder.gate(rng.choice(("and", "or")), aside, rng.choice(builder.shareable[:-1]))
    add_coins(rng, tree, constant=True)
    add_dependencies(rng, tree)
    wearing = [name for name, event in tree.events.items() if event.life]
    rarity = rng.choice((1, 1, 1, 1, 1, 1, 1e-2, 1e-4, 1e-6))
    for name in wearing:
        _add_wear(rng, tree.events[name], rarity, kind == "ageing")
    _invite_reductions(rng, [tree.events[name] for name in wearing])
    for name in (name for gate in tree.of_kind(*SPARES) for name in gate.inputs[1:] if name in wearing):
        options = tree.events[name].options
        if not options.keys() & {"res", "enabler"} and not tree.of_kind("seq", "mutex"):
            _sometimes(rng, options, ondemand=(0.3, rng.choice((0.01, 0.3))))
    if wearing:
        _add_common_cause(rng, tree, wearing)
        _add_upkeep(rng, tree, wearing, rng.choice(CLOCKS[kind]))
        _add_rate_dependencies(rng, tree, wearing)
    tree.others = [replace(e, number=0.3) if e.kind == "pdep" and rarity == 1 else e for e in tree.others]
    add_costs(rng, tree)
    return tree
