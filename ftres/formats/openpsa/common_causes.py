"""Common-cause groups: each set of members that can fail together becomes a basic event of its own."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from itertools import combinations

from ftres.basics.errors import LimitError
from ftres.formats.openpsa.definitions import MefDefinition
from ftres.formats.openpsa.expressions import MefEvaluator
from ftres.formats.openpsa.values import Quantity, TimeDependent, Value, constant, share
from ftres.formats.xml.document import XmlNode
from galileo.common_cause import alpha_shares, beta_shares, mgl_shares

_MOST_CAUSES = 10_000


def causes(
    group: XmlNode, members: Sequence[MefDefinition], evaluator: MefEvaluator
) -> dict[tuple[MefDefinition, ...], Value]:
    """The probability of each set of members, leaving out the sets that cannot occur."""
    name, size = group.need("name"), len(members)
    group.allow_children(["label", "attributes", "members", "distribution", "factors", "factor"])
    if size < 2:
        group.fail(f"the group {name} needs at least two members")
    lowest, shares_of = group.choice("model", _MODELS)
    distribution = group.child("distribution") or group.fail(f"the group {name} has no <distribution>")
    whole = evaluator.inside(distribution, members[0])
    given = whole.event.probability if isinstance(whole, TimeDependent) else constant(whole, distribution).value
    total = share(given, distribution, f"the probability of {name}")
    factors = _factors(group, range(min(lowest, size), size + 1), members[0], evaluator)
    if shares_of in (alpha_shares, _phi):
        _check_sum(group, math.fsum(factors))
    shares = {level: each for level, each in enumerate(shares_of(factors, size), 1) if each}
    if sum(math.comb(size, level) for level in shares) > _MOST_CAUSES:
        raise LimitError(group.locate(f"the group {name} has more than {_MOST_CAUSES:,} combinations of members"))
    return {
        failing: whole.scaled(each) if isinstance(whole, TimeDependent) else Quantity(each * total)
        for level, each in shares.items()
        for failing in combinations(members, level)
    }


def warn_of_unbound_members(
    events: Sequence[MefDefinition], used: Collection[MefDefinition], below_top: Collection[MefDefinition]
) -> None:
    """A member that is misspelt or in another scope is a new event, and the one that was meant stays independent."""
    independent = {each.node.get("name"): each for each in events if each in below_top and not each.group}
    for member in events:
        if not member.group or member in below_top:
            continue
        group, namesake = member.group.get("name"), independent.get(member.node.get("name").rpartition(".")[2])
        if namesake:
            text = f"the tree uses another event of this name, which the common-cause group {group} does not cover"
            member.node.warn(member.name, f"{text}; to cover it, list it by its full path")
        elif member not in used:
            text = (
                f"in the common-cause group {group}, but in no formula, so the group may miss the event that is meant"
            )
            member.node.warn(member.name, text)


def _factors(group: XmlNode, levels: range, owner: MefDefinition, evaluator: MefEvaluator) -> list[float]:
    """By level. Those of the highest levels may be left out, and are then 0."""
    holder = group.child("factors")
    if holder:
        holder.allow_children(["factor"])
    found: dict[int, float] = {}
    level = levels[0] - 1
    for node in [*group.all("factor"), *(holder.children if holder else ())]:
        node.allow_attributes(["level"])
        level = node.choice("level", {str(each): each for each in levels}, str(level + 1))
        if level in found:
            node.fail(f"the group {group.need('name')} has two factors for level {level}")
        found[level] = share(constant(evaluator.inside(node, owner), node).value, node, "a common-cause factor")
    if missing := [each for each in range(levels[0], max(found, default=levels[0]) + 1) if each not in found]:
        group.fail(f"the group {group.need('name')} has no factor for level {missing[0]}")
    return [found.get(each, 0.0) for each in levels]


def _check_sum(group: XmlNode, total: float) -> None:
    if not total:
        group.fail(f"the factors of the group {group.need('name')} are all 0")
    if abs(total - 1) > 1e-4:
        group.warn(group.need("name"), "the factors do not sum to 1, and are used as they are")


def _phi(factors: Sequence[float], size: int) -> list[float]:
    return list(factors)


# The lowest level that has a factor, at most the size; and the share of the probability for one set of each size.
_MODELS: dict[str, tuple[int, Callable[[Sequence[float], int], list[float]]]] = {
    "beta-factor": (_MOST_CAUSES, beta_shares),
    "MGL": (2, mgl_shares),
    "alpha-factor": (1, alpha_shares),
    "phi-factor": (1, _phi),
}
