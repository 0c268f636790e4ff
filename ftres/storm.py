"""Asks Storm, through stormpy, for a second opinion. It runs in its own process, which can be stopped."""

from __future__ import annotations

import importlib.util
import math
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from ftres.basics.measures import MTTF, TIMED, Measure, Unreliability
from galileo.tree import FaultTree, GateKind
from semantics.expressions import TRUE
from semantics.wiring import Wiring

_MARK = "answer:"


class StormUnavailable(Exception):
    """Says why Storm has no answer."""


def ask_storm(tree: FaultTree, measure: Measure, seconds: float, reductions: bool = True) -> float:
    formula = storm_formula(measure)
    return _answer("tree.dft", lambda: storm_text(tree), [formula, str(reductions)], seconds)[0]


def ask_storm_about_jani(write: Callable[[], str], seconds: float) -> tuple[float, float, float]:
    """The value of the one property of the model that `write` gives, and Storm's lower and upper bound on it."""
    value, low, high = _answer("model.jani", write, [], seconds)
    return value, low, high


def _answer(name: str, write: Callable[[], str], arguments: Sequence[str], seconds: float) -> list[float]:
    if importlib.util.find_spec("stormpy") is None:
        raise StormUnavailable("stormpy is not installed")
    text = write()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_text(text, encoding="ascii")
        command = [sys.executable, "-P", "-m", __name__, str(path), *arguments]
        try:
            done = subprocess.run(
                command,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=min(seconds, 1e6),
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise StormUnavailable(f"Storm needs more than {seconds:g} s") from None
    for line in done.stdout.splitlines():
        if line.startswith(_MARK):
            return list(map(float, line.removeprefix(_MARK).split()))
    raise StormUnavailable(f"Storm failed: {(done.stderr.strip().splitlines() or ['it crashed'])[-1]}")


def storm_formula(measure: Measure) -> str:
    if isinstance(measure, MTTF):
        return 'Tmin=? [F "failed"]'
    if not isinstance(measure, TIMED):
        raise StormUnavailable(f"Storm has no {measure} for fault trees")
    is_unbounded = isinstance(measure, Unreliability) and measure.time == math.inf
    return 'Pmax=? [F "failed"]' if is_unbounded else f'Pmax=? [F<={measure.time!r} "failed"]'


def storm_text(tree: FaultTree) -> str:
    """The tree under plain names, and with every dormancy written out to override Storm's defaults."""
    _refuse_other_meanings(tree)
    plain = {name: f"E{number}" for number, name in enumerate((*tree.events, *tree.gates))}

    def listed(names: tuple[str, ...]) -> str:
        return " ".join(plain[name] for name in names)

    lines = [f"toplevel {plain[tree.top]}"]
    for gate in tree.gates.values():
        kind = str(gate.kind.traits.storm).format(k=gate.threshold)
        lines.append(f"{plain[gate.name]} {kind} {listed(gate.inputs)}")
    for number, each in enumerate(tree.dependencies):
        kind = "fdep" if each.probability == 1 else f"pdep={each.probability!r}"
        lines.append(f"D{number} {kind} {listed((each.trigger, *each.dependents))}")
    lines += [f"R{number} {each.kind} {listed(each.inputs)}" for number, each in enumerate(tree.restrictions)]
    for event in tree.events.values():
        law = f"prob={event.probability!r}" if event.failure_rate is None else f"lambda={event.failure_rate!r}"
        phases = f" phases={event.phases}" if event.phases > 1 and event.failure_rate else ""
        lines.append(f"{plain[event.name]} {law}{phases} dorm={event.dormancy!r}")
    return "".join(f"{line};\n" for line in lines)


def _refuse_other_meanings(tree: FaultTree) -> None:
    if tree.general_elements:
        raise StormUnavailable("Storm solves only exponential and Erlang laws")
    if tree.is_repairable:
        raise StormUnavailable("Storm reads no repairs or inspections")
    if any(gate.kind.traits.storm is None for gate in tree.gates.values()):
        unknown = (kind.value for kind in GateKind if kind.traits.storm is None)
        raise StormUnavailable(f"Storm reads no {' or '.join(unknown)} gates")
    if any(gate.exclusive for gate in tree.gates.values()):
        raise StormUnavailable("Storm solves exclusive pand and por gates as if they were inclusive")
    if tree.rate_dependencies:
        raise StormUnavailable("Storm reads no rdep")
    if tree.transient_events:
        raise StormUnavailable("Storm reads no transient= in Galileo text")
    wiring = Wiring(tree)
    if not tree.gates.keys().isdisjoint(wiring.causes):
        raise StormUnavailable("Storm reads no gate as a dependent")
    for name, event in tree.events.items():
        if event.restoration or (event.failure_rate is not None and event.probability < 1):
            raise StormUnavailable("Storm reads neither res= nor prob= beside lambda=")
        if event.initially_down:
            raise StormUnavailable("Storm reads no initial=")
        if event.on_demand:
            raise StormUnavailable("Storm reads no ondemand=")
        if event.dormancy > 1:
            raise StormUnavailable("Storm reads no dormancy above 1")
        can_idle = event.dormancy != 1 and wiring.active(name) != TRUE
        if event.phases > 1 and (can_idle or name in wiring.causes):
            raise StormUnavailable(f"Storm applies dormancy and dependencies only to the last phase of {name}")


def solve_in_storm(path: str, formula: str, *, reductions: bool = True) -> float:
    """`reductions` are Storm's defaults: symmetries and don't-care states. They make some answers wrong."""
    import stormpy
    from stormpy import dft

    tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(path))
    properties = stormpy.parse_properties(formula)
    environment = dft.DftEnvironment()
    environment.model_builder_environment.use_symmetry_reduction = reductions
    relevant = dft.compute_relevant_events(properties, additional_relevant_names=[] if reductions else ["all"])
    return float(dft.analyze_dft(tree, properties, relevant_events=relevant, environment=environment)[0])


def solve_jani_in_storm(path: str) -> tuple[float, float, float]:
    """The value of the file's first property and its bounds. Where Storm gives no bound, it is the value."""
    import stormpy

    jani, properties = stormpy.parse_jani_model(path)
    model = stormpy.build_model(jani, properties[:1])
    found = stormpy.model_checking(model, properties[0], only_initial_states=True)[model.initial_states[0]]
    low, high = found.lower if found.has_lower else found.value, found.upper if found.has_upper else found.value
    return float(found.value), float(low), float(high)


if __name__ == "__main__":
    if len(sys.argv) == 2:
        print(_MARK, *solve_jani_in_storm(sys.argv[1]))
    else:
        print(_MARK, solve_in_storm(sys.argv[1], sys.argv[2], reductions=sys.argv[3] == str(True)))
