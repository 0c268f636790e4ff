"""Each event's importance, from the measure with the event down for good and with it never failing."""

from __future__ import annotations

import itertools
import logging
import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from ftres.basics.errors import AmbiguousModelError, LimitError
from ftres.basics.measures import Unavailability
from ftres.basics.result import Result
from ftres.causes.chances import MISSION_COUNTS, ceiling
from ftres.causes.changes import down_for_good, never_failing
from ftres.causes.crew_queue import is_plain_queue, queue_outcomes
from ftres.causes.findings import Figure, Importance, exactly, largest_first
from ftres.causes.modules import TreeModule
from ftres.causes.over_time import mean_outcomes
from ftres.causes.solver import Solver
from ftres.causes.symmetry import symmetric_events
from ftres.structure.circuit import Circuit
from semantics.wiring import Wiring

# The relative error allowed for in an exact answer, and the largest that a figure may have and still be a point.
_SOLVER_ERROR, _NEGLIGIBLE = 1e-9, 1e-4
_WORTH_A_MESSAGE = 10.0
_MANY_EVENTS = 60  # with more, a typical Fussell-Vesely importance is hardly above the error of two simulations
_MOST_DEVIATION = 0.03
_APPROXIMATE = (
    "the importances are approximate and have no intervals: they come from a model of the crew's queue, whose "
    "unavailability {:.3e} differs from the simulated one by {:+.1%}; --method simulate estimates them one by one"
)
_NO_BIRNBAUM = "Birnbaum and RAW are left out for a count of failures, since a system that is kept down stops failing"


def importances(
    wiring: Wiring, modules: Sequence[TreeModule], promise: Mapping[Hashable, float], solver: Solver
) -> tuple[Importance, ...]:
    """Where trees have to be solved, the events of the greatest `promise` go first."""
    module_of = {name: module for module in modules for name in module.events}
    found = {name: _of_independent(name, module) for name, module in module_of.items() if module.wiring is None}
    for module in modules:
        found |= _of_means(module, solver)
    rest = [[name] for name in module_of if name not in found]
    if rest and not solver.options["resolve"]:
        rest = [left for names in symmetric_events(wiring) if (left := [name for name in names if name not in found])]
    rest.sort(key=lambda names: -promise.get(names[0], 0.0))
    changes = [never_failing, down_for_good]
    if isinstance(modules[0].measure, MISSION_COUNTS):
        changes.remove(down_for_good)
        solver.warn(_NO_BIRNBAUM)
    deadline, is_announced = solver.share(1), False
    for position, names in enumerate(rest):
        if deadline.elapsed > _WORTH_A_MESSAGE and not is_announced and solver.seconds_left > _WORTH_A_MESSAGE:
            is_announced = True
            logging.getLogger("ftres").info(
                "%d more changed trees to solve, in at most %.0f s",
                len(changes) * (len(rest) - position),
                solver.seconds_left,
            )
        module, chances = module_of[names[0]], dict[int, Figure]()
        assert module.wiring
        for number, change in enumerate(changes):
            with solver.attempt("importances are left out for {}", *names):
                solver.check_time()
                changed, trees_left = change(module.wiring, names[0]), len(changes) * (len(rest) - position) - number
                chances[number] = solver.figure(changed, module.measure, names, deadline, trees_left)
        importance = _importance(names[0], module, if_never=chances.get(0), if_down=chances.get(1))
        found |= {name: replace(importance, event=name) for name in names}
    return tuple(sorted((found[name] for name in wiring.tree.events), key=_rank))


def approximate_importances(wiring: Wiring, circuit: Circuit, result: Result, solver: Solver) -> tuple[Importance, ...]:
    """Of a large tree under one crew. Empty unless the queue's unavailability agrees with the simulated `result`."""
    is_large = len(wiring.tree.events) >= _MANY_EVENTS and result.method != "exact"
    if not (is_large and result.measure == Unavailability() and solver.options["method"] == "auto"):
        return ()
    if not is_plain_queue(wiring) or result.value is None or result.low is None or result.high is None:
        return ()
    found = None
    with solver.attempt("the importances were not approximated"):
        solver.check_time()
        found = queue_outcomes(wiring, circuit, solver.share(0.5))
    if not (found and result.low * (1 - _MOST_DEVIATION) <= found.now <= result.high * (1 + _MOST_DEVIATION)):
        return ()
    solver.warn(_APPROXIMATE.format(found.now, found.now / result.value - 1))

    def importance(name: str) -> Importance:
        now, never, down = found.now, found.if_never[name], found.if_down[name]
        values = down - never, (now - never) / now, down / now, _ratio(now, never)
        return Importance(name, *(Figure(value, value, value, converged=False) for value in values))

    return tuple(sorted(map(importance, wiring.tree.events), key=_rank))


def _rank(importance: Importance) -> tuple[float, ...]:
    figures = (importance.fussell_vesely, importance.birnbaum)
    return tuple(largest_first(figure.value) if figure else math.inf for figure in figures)


def _of_independent(name: str, module: TreeModule) -> Importance:
    assert module.chance
    now, if_up, if_down, slope = module.response
    values = (slope, _ratio(module.chance.value * slope, now), _ratio(if_down, now), _ratio(now, if_up))
    return Importance(name, *(None if math.isnan(value) else exactly(value + 0.0) for value in values))


def _of_means(module: TreeModule, solver: Solver) -> dict[str, Importance]:
    """Of independent events that time or dates hold together. The others need a changed tree each."""
    outcomes = {}
    if module.wiring and module.chance and module.chance.low == module.chance.high:
        with solver.attempt("the importances were not found together"), suppress(LimitError, AmbiguousModelError):
            outcomes = mean_outcomes(module.wiring, module.measure, solver)
    return {name: _importance(name, module, *map(exactly, each)) for name, each in outcomes.items()}


def _importance(name: str, module: TreeModule, if_down: Figure | None, if_never: Figure | None) -> Importance:
    """From the module's own chance with the event down for good, and with it never failing."""
    line, image = module.response, partial(_image, ceiling(module.measure))
    return Importance(
        name,
        image(lambda down, never: line.slope * (down - never), if_down, if_never),
        image(lambda now, never: _ratio(line.slope * (now - never), line.at(now)), module.chance, if_never),
        image(lambda down, now: _ratio(line.at(down), line.at(now)), if_down, module.chance),
        image(lambda now, never: _ratio(line.at(now), line.at(never)), module.chance, if_never),
    )


def _ratio(above: float, below: float) -> float:
    return above / below if below else above * math.inf


def _image(
    most: float, formula: Callable[[float, float], float], one: Figure | None, other: Figure | None
) -> Figure | None:
    """The formula must be monotone in each probability. Its interval then holds whenever both of theirs do."""
    if one is None or other is None or math.isnan(value := formula(one.value, other.value) + 0.0):
        return None
    corners = [formula(*corner) + 0.0 for corner in itertools.product(_ends(one, most), _ends(other, most))]
    low, high = (end([value, *(each for each in corners if not math.isnan(each))]) for end in (min, max))
    is_exact = one.low == one.high and other.low == other.high
    if is_exact and not high - low > 2 * _NEGLIGIBLE * abs(value):
        low = high = value
    return Figure(value, low, high, one.converged and other.converged)


def _ends(chance: Figure, most: float) -> tuple[float, float]:
    """Rounding matters where two exact answers nearly cancel."""
    return chance.low * (1 - _SOLVER_ERROR), min(chance.high * (1 + _SOLVER_ERROR), most)
