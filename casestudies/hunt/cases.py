"""From a seed to a model, one measure of it, and the true value."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

import ftres
from casestudies.hunt import greatspn
from casestudies.hunt.draws import MISSIONS
from casestudies.hunt.net import SmallNet
from casestudies.hunt.random_maintenance import CLOCKS, HORIZONS, random_maintained_tree
from casestudies.hunt.random_nets import FAMILIES
from casestudies.hunt.random_symmetry import random_symmetric_tree
from casestudies.hunt.random_trees import random_tree
from casestudies.hunt.tree import NEGATING, Tree
from casestudies.hunt.truth import NotComputable, true_value
from casestudies.hunt.truth.reward_chain import chain_for

KINDS = {"markov": 35, "dates": 25, "general": 25, "net": 15}

_TREE_MEASURES = {
    ftres.Unavailability: 25,
    ftres.UnavailabilityAt: 15,
    ftres.Unreliability: 25,
    ftres.MTTF: 15,
    ftres.FailureFrequency: 12,
    ftres.MeanDownTime: 8,
}
_NET_MEASURES = {ftres.Unavailability: 40, ftres.Unreliability: 35, ftres.MTTF: 25}
_SMALLEST = 1e-30
_LARGEST_PROBABILITY = 0.9  # nobody asks about a system that is nearly sure to be down
_DRAWS_OF_A_SIZE = 10  # before a smaller tree is tried
_EXACT_STATES = 1000  # a limit on states and not on time, so that a seed gives the same case on every machine


@dataclass(frozen=True)
class HuntCase:
    """`source` is "solver" for the hunt's own, or "exact" for ftres's exact engine.

    `costs` is the true split of a cost, by kind and element.
    """

    seed: int
    kind: str
    text: str
    suffix: str
    measure: ftres.Measure
    truth: float
    source: str
    costs: dict[tuple[str, str], float] = field(default_factory=dict)


def written(model: Tree | SmallNet) -> tuple[str, str]:
    """The text and the suffix of the model's file."""
    if isinstance(model, Tree):
        return str(model), ".dft"
    return (str(model), ".andl") if model.fits_andl else (greatspn.project(model), ".pnpro")


def load(text: str, suffix: str) -> ftres.Model:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model{suffix}")
        path.write_text(text)
        return ftres.load(path)


def asked(model: Tree | SmallNet, measure: ftres.Measure) -> ftres.Measure:
    """The measure as ftres takes it: for a net, a query."""
    if isinstance(model, Tree):
        return measure
    if isinstance(measure, ftres.Unreliability):
        return ftres.Query(f"P=? [ F<={measure.time:g} {model.condition} ]")
    return ftres.Query(f"T=? [ F {model.condition} ]" if measure == ftres.MTTF() else f"S=? [ {model.condition} ]")


def _measure(rng: Random, kind: type[ftres.Measure], model: Tree | SmallNet) -> ftres.Measure:
    if kind not in (ftres.Unreliability, ftres.UnavailabilityAt):
        return kind()
    time = rng.choice(MISSIONS)
    periods = [int(clock.number) for clock in model.others if clock.dated] if isinstance(model, Tree) else []
    if periods and rng.random() < 0.6:
        period = rng.choice(periods)
        time = min(max(1, time // period) * period + rng.choice((0, 0, -1, 2, period // 2)), MISSIONS[-1])
    return ftres.Unreliability(time) if kind is ftres.Unreliability else ftres.UnavailabilityAt(time)


def _is_of_kind(tree: Tree, kind: str) -> bool:
    """A tree with dates may have fixed repairs too."""
    if kind == "general":
        return any(law and law.name != "erlang" for event in tree.events.values() for law in (event.life, event.repair))
    return kind == "markov" or any(clock.dated for clock in tree.others)


def _simultaneous(tree: Tree) -> bool:
    """Whether two steps can fall on one date."""
    clocks = [clock for clock in tree.others if clock.dated]
    repairs = [tree.events[name].repair for clock in clocks for name in clock.inputs]
    return len(clocks) > 1 or sum(law is not None and law.name == "dirac" for law in repairs) > 1


def _may_vanish(model: Tree | SmallNet, measure: ftres.Measure) -> bool:
    """Whether an unrepaired event may make a long-run value 0, where the exact engine may leave a small remainder."""
    if isinstance(model, SmallNet) or not isinstance(measure, ftres.Unavailability | ftres.FailureFrequency):
        return False
    renewed = {name for clock in model.of_kind("insp", "rep") for name in clock.inputs}
    return any(event.life and not event.repair and name not in renewed for name, event in model.events.items())


def _truth(model: Tree | SmallNet, measure: ftres.Measure, kind: str) -> tuple[float, str]:
    if isinstance(model, Tree):
        if not _is_of_kind(model, kind):
            raise NotComputable("another kind of tree")
        at_rest = isinstance(measure, ftres.Unavailability | ftres.UnavailabilityAt)
        if not at_rest and model.of_kind(*NEGATING) and _simultaneous(model):
            raise NotComputable("the top event may be down for no time, between two steps of one date")
    try:
        return true_value(model, measure), "solver"
    except NotComputable:
        if kind != "markov" or _may_vanish(model, measure):
            raise
    try:
        (result,) = ftres.analyze(load(*written(model)), measure, method="exact", max_states=_EXACT_STATES)
    except ftres.FtresError as error:
        raise NotComputable(str(error)) from error
    return result.value or 0.0, "exact"


def case(seed: int) -> HuntCase:
    """The kind, the type of measure and the family of net are drawn once, so that redrawing keeps their shares."""
    rng = Random(seed)
    (kind,) = rng.choices(list(KINDS), list(KINDS.values()))
    weights = _NET_MEASURES if kind == "net" else _TREE_MEASURES
    (wanted,) = rng.choices(list(weights), list(weights.values()))
    family, size = rng.choice(FAMILIES), float(rng.randint(2, 10))
    largest = 1 / _SMALLEST if wanted in (ftres.MTTF, ftres.MeanDownTime) else _LARGEST_PROBABILITY
    while True:
        model = family(rng) if kind == "net" else random_tree(rng, kind, round(size), wanted is ftres.MeanDownTime)
        measure = _measure(rng, wanted, model)
        size = max(2, size - 1 / _DRAWS_OF_A_SIZE)
        try:
            truth, source = _truth(model, measure, kind)
        except NotComputable:
            continue
        if _SMALLEST <= truth <= largest:
            return HuntCase(seed, kind, *written(model), asked(model, measure), truth, source)


def maintenance_measures(rng: Random) -> list[ftres.Measure]:
    """One of each type, with a common horizon."""
    time = rng.choice(HORIZONS)
    return [
        *(kind() for kind in (ftres.Unavailability, ftres.FailureFrequency, ftres.MeanDownTime, ftres.MTTF)),
        *(kind(time) for kind in (ftres.UnavailabilityAt, ftres.UnavailabilityBefore, ftres.Unreliability)),
        *(kind(time) for kind in (ftres.MeanUnavailability, ftres.ExpectedFailures, ftres.Cost)),
        ftres.PerFlightHour(rng.choice((0.2, 0.25, 0.5, 1))),
        ftres.Cost(time, discount=rng.choice((0.03, 0.5))),
        ftres.CostRate(),
    ]


def maintenance_case(seed: int) -> HuntCase:
    """A fault maintenance tree. Half of the cases ask for a cost."""
    rng = Random(seed)
    kind, measures = rng.choice([*CLOCKS, "alike"]), maintenance_measures(rng)
    costed = rng.random() < 0.5
    measure = rng.choice([one for one in measures if isinstance(one, ftres.Cost | ftres.CostRate) == costed])
    while True:
        size = rng.choice((2, 2, 2, 3, 3, 4))
        tree = random_maintained_tree(rng, kind, size) if kind in CLOCKS else random_symmetric_tree(rng)
        try:
            chain = chain_for(tree, measure)
            truth = chain.value(measure)
        except NotComputable:
            continue
        if _SMALLEST <= truth <= 1 / _SMALLEST:
            return HuntCase(
                seed, kind, *written(tree), measure, truth, "solver", chain.costs(measure) if costed else {}
            )
