"""Random deviates. Each is an uncertain parameter with a name of its own, so that one draw serves all its uses."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise

from ftres.formats.openpsa.definitions import Definitions, MefDefinition, content
from ftres.formats.openpsa.operations import DEVIATES
from ftres.formats.openpsa.remarks import annotation_of
from ftres.formats.openpsa.varying import BIN, QUANTILE, Varying, derived, fixed
from ftres.formats.xml.document import XmlNode
from galileo.annotations import MEAN_TAKEN, Parameter
from galileo.uncertain import UncertainLaw, lognormal_sigma, quantile, uncertain_law
from galileo.values import BadValue

# A deviate whose arguments are uncertain is drawn through its level: the value of its distribution function.
_LEVEL = " (level)"
_UNIFORM = uncertain_law("uniform", [(None, 0.0), (None, 1.0)])


class Deviates:
    """`settings` are the constants that name deviates. `parameters` has those that were met."""

    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self.settings: Mapping[str, float] = {}
        self.parameters: dict[str, Parameter] = {}
        self.opaque: set[str] = set()

    def has(self, name: str) -> bool:
        """Whether a constant of this name sets a deviate, and no parameter or house event."""
        return not self._definitions.is_settable(name) and name.removesuffix(_LEVEL) in self._holders

    def number(self, node: XmlNode, owner: MefDefinition, mean: float, arguments: Sequence[float]) -> float:
        if not (name := self._names.get(node)):
            node.fail(f"<{node.tag}> is not supported with a test of the path among its arguments")
        if name in self.settings:
            return Varying.parameter(name, self.settings[name], self.opaque)
        try:
            law = _law(node.tag, [*map(float, arguments)])
        except BadValue as error:
            node.warn(owner.name, f"<{node.tag}> {error}, so it is taken at its mean even by ftres uncertainty")
            return mean
        if not any(isinstance(each, Varying) for each in arguments):
            return self._declared(name, mean, law, node)
        operation, family, operands = _through_level(node.tag, law, arguments)
        if (given := self.settings.get(name + _LEVEL)) is None:
            level = self._declared(name + _LEVEL, _UNIFORM.mean, _UNIFORM, node)
        elif 0 < given < 1:
            level = Varying.parameter(name + _LEVEL, given, self.opaque)
            bins = (value for bound, value in zip(operands[::2], operands[1::2], strict=True) if given <= bound)
            mean = float(
                next(bins, operands[-1]) if operation == BIN else quantile(family, given, *map(float, operands))
            )
        else:
            node.fail(f"the constant {name}{_LEVEL} must be above 0 and below 1")
        return derived(mean, operation, level, *operands, subject=family)

    def _declared(self, name: str, mean: float, law: UncertainLaw, node: XmlNode) -> float:
        note = annotation_of(self._holders[self._names[node]])
        self.parameters[name] = Parameter(mean, law, note.description, note.source, node.line)
        node.warn(name, MEAN_TAKEN)
        return Varying.parameter(name, mean, self.opaque)

    @cached_property
    def _names(self) -> dict[XmlNode, str]:
        return {node: name for node, name, _ in self._all}

    @cached_property
    def _holders(self) -> dict[str, XmlNode]:
        return {name: holder for _, name, holder in self._all}

    @cached_property
    def _all(self) -> list[tuple[XmlNode, str, XmlNode]]:
        """Each deviate, its name and the definition that holds it. It has that one's name if no other could mean it."""
        known = self._definitions
        holders = {each.node: each.name for each in (*known.parameters, *known.events) if not each.group}
        holders |= {each.group: each.group.get("name") for each in known.events if each.group}
        holders |= {each: each.get("name") for each in known.event_tree_layer}
        inside = {holder: [*_deviates_in(holder)] for holder in holders}
        counts, numbers = Counter(holders[holder] for holder, found in inside.items() for _ in found), Counter[str]()
        listed = []
        for holder, name in holders.items():
            for node in inside[holder]:
                numbers[name] += 1
                is_whole = holder.tag == "define-parameter" and content(holder) == [node]
                is_alone = counts[name] == 1 and not known.is_settable(name)
                listed.append((node, name if is_whole or is_alone else f"{name}#{numbers[name]}", holder))
        return listed


def _deviates_in(holder: XmlNode) -> Iterator[XmlNode]:
    pending = [holder]
    while pending:
        node = pending.pop()
        if node.tag in DEVIATES:
            yield node
        pending += reversed(node.children)


def _law(tag: str, numbers: Sequence[float]) -> UncertainLaw:
    """The standard's histogram takes the value of a bin with a probability in proportion to the bin's width."""
    if tag == "histogram":
        widths = [high - low for low, high in pairwise((numbers[0], *numbers[1::2]))]
        return uncertain_law(
            "discrete", [(None, each) for pair in zip(numbers[2::2], widths, strict=True) for each in pair]
        )
    name = "gaussian" if tag == "normal-deviate" else tag.removesuffix("-deviate")
    keywords = ("mean", "ef", "level") if len(numbers) == 3 else (None, None)
    written = [*zip(keywords, numbers, strict=True)]
    return uncertain_law(name, written[:2] if written[-1] == ("level", 0.95) else written)


def _through_level(tag: str, law: UncertainLaw, arguments: Sequence[float]) -> tuple[str, str, Sequence[float]]:
    """The operation that turns a level into a value, the family of its law, and its further operands."""
    if tag == "histogram":
        start, end = fixed(arguments[0]), fixed(arguments[-2])
        bins = zip(arguments[1::2], arguments[2::2], strict=True)
        return BIN, "", [each for bound, value in bins for each in ((fixed(bound) - start) / (end - start), value)]
    if len(arguments) == 3:
        log_mean, log_factor = (derived(math.log(each), "log", each) for each in arguments[:2])
        sigma = log_factor * lognormal_sigma(math.e, fixed(arguments[2]))
        return QUANTILE, law.family, [log_mean - sigma * sigma / 2, sigma]
    return QUANTILE, law.family, arguments
