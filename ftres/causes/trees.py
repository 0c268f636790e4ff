"""The explanation of a fault tree: what is cheap first, then what needs a changed tree for each figure."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from itertools import islice

from ftres.basics.errors import AmbiguousModelError, InputError, LimitError
from ftres.basics.measures import Measure, UnavailabilityAt
from ftres.basics.result import Result, exact_result
from ftres.basics.wording import counted, listing
from ftres.causes.chances import rough_chances, time_of
from ftres.causes.changes import is_dynamic
from ftres.causes.cut_set_importance import with_cut_set_importance
from ftres.causes.cut_sets import Selection, likeliest, shortlist
from ftres.causes.findings import NO_PROBABILITIES, CutSet, Explanation, FailureSequence, figure_of
from ftres.causes.importance import approximate_importances, importances
from ftres.causes.minimal_sets import MinimalSets
from ftres.causes.modules import TreeModule, as_one_module, circuit_of, split_into_modules
from ftres.causes.sensitivity import Chance, responses
from ftres.causes.solver import Solver
from ftres.causes.static_approximation import outline
from ftres.structure.circuit import Circuit
from semantics.wiring import Wiring

_NOT_COHERENT = (
    "the tree has not or xor gates, so a cut set brings it down while all other events are up, "
    "and its probability is only that of its own events being down"
)


def explain_tree(wiring: Wiring, measure: Measure, wanted: Selection, solver: Solver) -> Explanation:
    if wiring.tree.unquantified:
        return _cut_sets_only(wiring, measure, wanted, solver)
    circuit: Circuit | None = None
    sets: MinimalSets | None = None
    counts: dict[int, int] = {}
    with solver.attempt("the cut sets are left out"):
        circuit = circuit_of(*outline(wiring), solver)
        sets = MinimalSets(circuit, solver.share(0.4))
        counts = sets.count_by_order()
        if not wiring.tree.is_coherent:
            solver.warn(_NOT_COHERENT)
    result, modules = _solved(wiring, measure, solver)
    found = Explanation(result, sum(counts.values()) if sets else None, counts)
    ranked = approximate_importances(wiring, circuit, result, solver) if circuit else ()
    chances = {module.events[0]: module.chance.value for module in modules if module.chance and not module.wiring}
    chances |= rough_chances(wiring, measure, solver.share(0.1), but_for=chances)
    if wanted.top and sets:
        with solver.attempt("the list of cut sets is left out"):
            found = replace(found, cut_sets=likeliest(wiring, result, modules, sets, chances, wanted, solver))
    if wanted.top and (wiring.repairable or is_dynamic(wiring.tree)):
        with solver.attempt("the failure sequences are left out"):
            found = replace(found, sequences=_sequences(wiring, measure, sets, chances, wanted.top, solver))
    if not (ranked or wiring.tree.is_constant):
        needs_order = solver.seconds_left and any(module.wiring for module in modules)
        promise = _rough_shares(circuit, chances) if circuit and needs_order else {}
        ranked = importances(wiring, modules, promise, solver)
    is_static = wiring.tree.is_coherent and not is_dynamic(wiring.tree) and not wiring.tree.dependencies
    if sets and is_static and result.value and not any(module.wiring for module in modules):
        ranked = with_cut_set_importance(ranked, sets, chances, result.value, solver)
    return replace(found, importances=ranked)


def _cut_sets_only(wiring: Wiring, measure: Measure, wanted: Selection, solver: Solver) -> Explanation:
    """Of a tree that lacks probabilities. With the same chance for every event, the smallest sets come first."""
    tree = wiring.tree
    if wanted.cutoff:
        raise InputError(f"--cutoff needs probabilities, but there is none for {listing(tree.unquantified)}")
    events = {**tree.events, **{name: replace(tree.events[name], probability=0.5) for name in tree.unquantified}}
    result = Result(measure=measure, method="none", value=None, low=None, high=None, converged=False)
    found = Explanation(replace(result, reason=NO_PROBABILITIES, warnings=tree.warnings))
    if not tree.is_coherent:
        solver.warn(_NOT_COHERENT)
    with solver.attempt("the cut sets are left out"):
        sets = MinimalSets(circuit_of(*outline(Wiring(replace(tree, events=events))), solver), solver.share(1))
        counts = sets.count_by_order()
        smallest = islice(sets.ranked(dict.fromkeys(events, 0.5), wanted.max_order), wanted.top)
        listed = tuple(CutSet(members, None) for members in smallest)
        found = replace(found, cut_set_count=sum(counts.values()), counts_by_order=counts, cut_sets=listed)
    return found


def _solved(wiring: Wiring, measure: Measure, solver: Solver) -> tuple[Result, list[TreeModule]]:
    modules: list[TreeModule] = []
    if solver.options["method"] != "simulate":
        # A race inside a module may not matter to the whole.
        with solver.attempt("the tree was not split"), contextlib.suppress(LimitError, AmbiguousModelError):
            modules = split_into_modules(wiring, measure, solver)
    if not modules:
        result = solver.result(measure, 0.4)
        return result, as_one_module(wiring, measure, figure_of(result))
    result = solver.result(measure, 0.4, method="exact")
    if result.value is None:
        result = exact_result(measure, modules[0].response.now, counted(len(modules), "independent module"))
        result = replace(result, warnings=solver.model.warnings)
    return result, modules


def _rough_shares(circuit: Circuit, chances: Mapping[str, float]) -> dict[Hashable, float]:
    """About how much of the probability is lost without each event."""
    own = {key: chances[key] if isinstance(key, str) else 0.5 for key in circuit.leaves.values()}
    found = responses(circuit, {key: Chance(chance, 1 - chance) for key, chance in own.items()})
    return {key: chance * abs(found[key].slope) for key, chance in own.items()}


def _sequences(
    wiring: Wiring, measure: Measure, sets: MinimalSets | None, chances: Mapping[str, float], top: int, solver: Solver
) -> tuple[FailureSequence, ...]:
    from ftres.causes.sequences import tree_sequences

    solver.check_time()
    if general := wiring.tree.general_elements:
        raise LimitError(f"the times of {listing(general)} are not exponential")
    if sets is None:
        raise LimitError("their search starts from the cut sets")
    time = time_of(measure)
    if pace := sum(event.failure_rate or 0.0 for event in wiring.tree.events.values()):
        # A sequence has to beat every other event, so it is over in about this time, however long the mission.
        time = min(time, 1 / pace)
        chances = rough_chances(wiring, UnavailabilityAt(time), solver.share(0.1))
    leading = shortlist(wiring, sets, chances, Selection(top, None, 0.0), time if time < math.inf else 0.0)
    return tree_sequences(solver.question(measure), wiring.tree, [*leading][: 3 * top], top, solver)
