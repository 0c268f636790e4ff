"""Which fields of a tree's elements follow from parameters, and by which formulas.

A use of a parameter that is not listed here makes the parameter opaque: only reading the model again gives its effect.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from galileo.common_cause import NOT_INHERITED, Cause, CommonCauseGroup, shares_of
from galileo.draft import EventDefinition
from galileo.formula import PostfixFormula, Term
from galileo.gates import GATE_ATTRIBUTES
from galileo.parameters import Uses
from galileo.structure import Element, elements_of
from galileo.times import DORMANT_LAW
from galileo.tree import BasicEvent, Dependency, FaultTree, Inspection, RateDependency

_OF_EVENTS = {
    "lambda": "failure_rate",
    "ext_failpdf rate": "failure_rate",
    "repair": "repair_rate",
    "ext_repairpdf rate": "repair_rate",
    "dorm": "dormancy",
    "res": "restoration",
    "prob": "probability",
    "initial": "initially_down",
    "ondemand": "on_demand",
    "corrective": "corrective_rate",
    "repaircost": "repair_cost",
    "cost": "cost",
    "downcost": "down_cost",
}
_OF_GATES = {key: rule.field for key, rule in GATE_ATTRIBUTES.items() if rule.kind is float}
_FIELDS: Mapping[type, Mapping[str, str]] = {
    BasicEvent: _OF_EVENTS,
    Dependency: {"probability": "probability"},
    RateDependency: {"factor": "factor"},
    Inspection: {"period": "period", "test": "period", "rate": "rate", **_OF_GATES},
}
_OF_OWN_TEST = ("test", "first")
_GENERAL_LAWS = {"failure_rate": "failure_delay", "repair_rate": "repair_delay", "dormancy": "dormant_delay"}


def used_parameters(tree: FaultTree) -> frozenset[str]:
    return tree.opaque_parameters.union(*(formula.names for formula in tree.formulas.values()))


class Dependence:
    def __init__(self) -> None:
        self._formulas: dict[str, dict[str, PostfixFormula]] = {}
        self._opaque: list[PostfixFormula] = []

    def add(self, element: Element, uses: Uses) -> None:
        if not uses:
            return
        fields = _FIELDS.get(type(element), _OF_GATES)
        formulas = self._formulas.setdefault(element.name, {})
        for role, formula in uses.items():
            field = fields.get(role, "")
            # At 0 a repair or a spare's wear is left out, and beside a general law a rate is only one over its mean.
            if getattr(element, field, None) and not getattr(element, _GENERAL_LAWS.get(field, ""), None):
                formulas[field] = formula
            else:
                self._opaque.append(formula)
        if "period" in formulas:
            formulas["rate"] = 1 / formulas["period"]

    def add_event(self, event: BasicEvent, test: Inspection | None, uses: Uses, written: EventDefinition) -> None:
        if test:
            self.add(test, {role: uses.pop(role) for role in _OF_OWN_TEST if role in uses})
        if uses and any(each.key.text.lower() == DORMANT_LAW for each in written.attributes):
            # Its dormancy is then a ratio of two rates.
            self._opaque += uses.values()
        else:
            self.add(event, uses)

    def add_group(self, group: CommonCauseGroup, uses: Uses, causes: Iterable[Cause], tree: FaultTree) -> None:
        """`tree` is that before the group has split its members' rates."""
        rates = [self._formulas.get(name, {}).get("failure_rate") for name in group.members]
        if len({rate and rate.resolved for rate in rates}) > 1:  # equal now, but perhaps not for other values
            self._opaque += filter(None, rates)
        if not all(group.factors) or 1 in group.factors:  # some causes are left out now
            self._opaque += uses.values()
        factors = [uses.get(f"factor {place}", each) for place, each in enumerate(group.factors)]
        shares: list[Term] = shares_of(group.model, factors, len(group.members)) if uses else [*group.shares]
        rate = rates[0] or tree.events[group.members[0]].failure_rate or 0.0
        for cause in causes:
            inherited = self._formulas.get(cause.like, {}).items()
            self._formulas[cause.name] = {field: formula for field, formula in inherited if field not in NOT_INHERITED}
            if cause.size:
                self._set_rate(cause.name, shares[cause.size - 1] * rate)
        for name in group.members:
            self._set_rate(name, shares[0] * rate)

    def _set_rate(self, name: str, rate: Term) -> None:
        if isinstance(rate, PostfixFormula):
            self._formulas.setdefault(name, {})["failure_rate"] = rate

    def noted_in(self, tree: FaultTree, opaque: Iterable[str]) -> FaultTree:
        """`opaque` are further parameters whose effect no formula shows."""
        names = {*opaque, *(name for formula in self._opaque for name in formula.names)}
        return replace(tree, formulas=dict(self._of(tree)), opaque_parameters=frozenset(names))

    def _of(self, tree: FaultTree) -> Iterator[tuple[tuple[str, str], PostfixFormula]]:
        for element in elements_of(tree) if self._formulas else ():
            for field, formula in self._formulas.get(element.name, {}).items():
                yield (element.name, field), formula
