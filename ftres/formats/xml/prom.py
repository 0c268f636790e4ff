"""The timing that ProM and PM4Py add to PNML. They write the same tags, but mean other parameters by them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ftres.formats.xml.document import XmlNode
from ftres.formats.xml.draft import NetDraft, by_key, clocked
from ftres.formats.xml.formulas import Formulas
from ftres.formats.xml.pnml_pages import PROM_TOOLS, Pages
from semantics.expressions import Number, all_of, compare
from semantics.petri import Arc, Clocked, Exponential, Instant, PetriTransition, enabling_degree

PROM_SWITCH = "pnml_prom"

_TRANSITION_KEYS = ("distributionType", "distributionParameters", "priority", "weight", "invisible", "trainingData")
_PRESELECTION, _RESAMPLING = "global preselection", "race (resampling)"
_ENABLING_MEMORY, _AGE_MEMORY = "race (enabling memory)", "race (age memory)"
_POLICIES = (_PRESELECTION, _RESAMPLING, _ENABLING_MEMORY, _AGE_MEMORY)
# The parameters of each distribution in ProM, which uses Apache Commons Math, and in PM4Py, which uses SciPy.
_PARAMETERS = {
    "EXPONENTIAL": ("mean", "rate"),
    "DETERMINISTIC": ("time", "time"),
    "UNIFORM": ("low;high", "low;width"),
    "NORMAL": ("mean;deviation", "mean;deviation"),
    "LOGNORMAL": ("mu;sigma", "sigma;shift;scale"),
    "GAMMA": ("shape;scale", "shape;shift;scale"),
    "WEIBULL": ("shape;scale", "shape;scale"),
}
_AFTER_IMMEDIATES = -1  # a priority below any that a file can give
_CHOSEN = "preselected"


class PromTiming:
    """`switch` is the user's word on which tool wrote the file: 1 for ProM, 0 for PM4Py."""

    def __init__(self, root: XmlNode, pages: Pages, formulas: Formulas, switch: float | None) -> None:
        self._formulas = formulas
        on_net = _tool_data(pages.net)
        self._policy = _ENABLING_MEMORY
        for data in on_net:
            self._policy = _properties(data, ("timeUnit", "executionPolicy")).get("executionPolicy", self._policy)
            if (policy := self._policy.lower()) not in _POLICIES:
                data.fail(f"the execution policy '{self._policy}' is not supported; use {' or '.join(_POLICIES)}")
            self._policy = policy
        if switch not in (None, 0, 1):
            pages.net.fail(f"--const {PROM_SWITCH} must be 1 for ProM or 0 for PM4Py, not {switch:g}")
        on_transitions = [data for node in pages.transitions.values() for data in _tool_data(node)]
        # PM4Py writes none of these.
        suggests_prom = bool(root.all("module", "finalmarkings")) or any(map(_is_only_proms, on_transitions))
        self._is_guess = switch is None and not on_net
        self.is_prom = bool(on_net or (on_transitions and suggests_prom)) if switch is None else switch == 1
        self._weights: dict[str, Instant] = {}

    def timing(self, data: XmlNode, name: str) -> Exponential | Instant | Clocked | None:
        """None where the data is only about the transition's visibility."""
        formulas, values = self._formulas, _properties(data, _TRANSITION_KEYS)
        if values.keys() <= {"invisible"}:
            return None
        law = values.get("distributionType", "").upper()
        if law != "IMMEDIATE" and law not in _PARAMETERS:
            known = ", ".join(["IMMEDIATE", *_PARAMETERS])
            data.fail(f"the distribution type '{law}' of transition {name} is not supported; use one of {known}")

        def weighted(priority: int) -> Instant:
            return Instant(formulas.amount(data, values.get("weight", "1"), f"the weight of {name}"), priority)

        if law == "IMMEDIATE":
            return weighted(formulas.count(data, values.get("priority", "1"), f"the priority of {name}"))
        if self._policy == _PRESELECTION:
            self._weights[name] = weighted(_AFTER_IMMEDIATES)
        timing = self._delay(data, name, law, values.get("distributionParameters", ""))
        if isinstance(timing, Clocked) and self._policy == _RESAMPLING:
            data.fail(f"the execution policy '{_RESAMPLING}' is supported only for exponential delays, unlike {name}'s")
        return timing or (Instant() if name in self._weights else weighted(_AFTER_IMMEDIATES))

    def add_transitions(self, draft: NetDraft, transitions: Sequence[tuple[XmlNode, PetriTransition]]) -> None:
        """Under the net's execution policy.

        With preselection, a place holds the number of the one timed transition that was drawn and is under way.
        """
        if self._weights:
            draft.add_place(transitions[0][0], _CHOSEN)
        elif self.is_prom and self._policy == _ENABLING_MEMORY:
            _warn_of_brief_disabling(transitions)
        for number, (node, transition) in enumerate(transitions, 1):
            arcs = transition.arcs
            if choice := self._weights.get(transition.name):
                tests = [arc for arc in arcs if arc.kind in ("read", "inhibit")]
                marks = [Arc(_CHOSEN, "inhibit"), Arc(_CHOSEN, "output", Number(number))]
                guard = all_of([transition.guard, compare(enabling_degree(arcs), ">=", 1)])
                draft.add_transition(node, PetriTransition(f"{transition.name}_chosen", choice, tests + marks, guard))
                arcs = [*arcs, Arc(_CHOSEN, "equal", Number(number)), Arc(_CHOSEN, "input", Number(number))]
            elif self._weights and not isinstance(transition.timing, Instant):
                node.fail(f"the execution policy '{_PRESELECTION}' needs a weight and a delay for {transition.name}")
            draft.add_transition(node, replace(transition, arcs=arcs))

    def _delay(self, data: XmlNode, name: str, law: str, text: str) -> Exponential | Clocked | None:
        """None is a delay of 0."""
        what = f"the delay of {name}"
        in_prom, in_pm4py = _PARAMETERS[law]
        own, other = (in_prom, in_pm4py) if self.is_prom else (in_pm4py, in_prom)
        texts = [each.strip() for each in text.split(";")]
        if len(texts) != len(own.split(";")):
            data.fail(f"{what} is {law}, which takes the parameters {own}, not '{text}'")
        if self._is_guess and own != other and own.count(";") == other.count(";"):
            taken, offered = ("ProM", "PM4Py") if self.is_prom else ("PM4Py", "ProM")
            data.warn(
                name,
                f"the file does not name its tool, so {law} is read as {taken}'s {own}; "
                f"for {offered}'s {other}, give --const {PROM_SWITCH}={int(not self.is_prom)}",
            )
        if own == "rate":
            return Exponential(self._formulas.amount(data, text, f"the rate of {name}"))
        if own == "mean":
            self._formulas.mean_delay(data, text, f"the mean delay of {name}")
        values = {key: self._formulas.number(data, each, what) for key, each in zip(own.split(";"), texts, strict=True)}
        if shift := values.pop("shift", 0):
            data.fail(f"{what} is {law} with a shift of {shift:g}; only a shift of 0 is supported")
        numbers = list(values.values())
        first, last = numbers[0], numbers[-1]
        keeps_age = self._policy == _AGE_MEMORY
        match law:
            case "EXPONENTIAL":
                return Exponential(Number(1 / first))
            case "NORMAL" if last:
                return clocked(data, name, "normal", (first, last), keeps_age)
            case "GAMMA":
                return clocked(data, name, "gamma", (first, last), keeps_age)
            case "WEIBULL":
                data.warn(name, "neither tool defines the parameters of WEIBULL; they are read as shape;scale")
                return clocked(data, name, "weibull", (first, last), keeps_age)
            case "LOGNORMAL":
                if not self.is_prom and last <= 0:
                    data.fail(f"{what} needs a scale above 0")
                mu_and_sigma = (first, last) if self.is_prom else (math.log(last), first)
                return clocked(data, name, "lognormal", mu_and_sigma, keeps_age)
            case "UNIFORM" if (high := last if self.is_prom else first + last) != first:
                return clocked(data, name, "uniform", (first, high), keeps_age)
        return clocked(data, name, "dirac", [first], keeps_age) if first else None


def _tool_data(node: XmlNode) -> list[XmlNode]:
    return [data for data in node.all("toolspecific") if data.get("tool") in PROM_TOOLS]


def _properties(data: XmlNode, known: Sequence[str]) -> Mapping[str, str]:
    data.allow_children(("property",))
    values = {key: value for key, value in data.attributes.items() if key not in ("tool", "version")}
    values |= {key: node.text for key, node in by_key(data.children, "key").items()}
    for key in values:
        if key not in known:
            data.fail(f"the property {key} is not supported here")
    return values


def _is_only_proms(data: XmlNode) -> bool:
    values = _properties(data, _TRANSITION_KEYS)
    is_unshifted = values.get("distributionType", "").upper() in ("GAMMA", "LOGNORMAL")
    is_unshifted &= values.get("distributionParameters", "").count(";") == 1
    return is_unshifted or data.get("version") == "0.1" or "trainingData" in values


def _warn_of_brief_disabling(transitions: Sequence[tuple[XmlNode, PetriTransition]]) -> None:
    """ProM restarts a clock that loses its token for no time, but our clocks see stable markings only."""
    refilled, takers = set(), dict[str, int]()
    for _, transition in transitions:
        for arc in transition.arcs:
            if arc.kind == "output" and isinstance(transition.timing, Instant):
                refilled.add(arc.place)
            takers[arc.place] = takers.get(arc.place, 0) + (arc.kind == "input")
    for node, transition in transitions:
        inputs = (arc.place for arc in transition.arcs if arc.kind == "input")
        if isinstance(transition.timing, Clocked) and any(p in refilled and takers[p] > 1 for p in inputs):
            text = "if its token is taken and put back within one instant, its clock runs on; ProM would restart it"
            node.warn(transition.name, text)
