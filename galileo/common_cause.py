"""Common-cause groups on rates: each set of members that can fail together becomes an event and an `fdep`.

With n members of total rate λ, one given set of k members fails at the rate s_k λ (Mosleh et al., NUREG/CR-5485):

    beta factor                s_1 = 1 - β and s_n = β
    multiple Greek letters     s_k = r_1 ... r_k (1 - r_(k+1)) / C(n-1, k-1), with r = 1, β, gamma, ..., 0
    alpha factors              s_k = k a_k / (C(n-1, k-1) Σ j a_j), the form for tests that are not staggered
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, NamedTuple

from galileo.draft import GateDefinition
from galileo.parameters import Calculator
from galileo.problems import Diagnostics
from galileo.structure import unused_name
from galileo.tree import BasicEvent, Dependency, FaultTree
from galileo.values import SHARE, BadValue

MOST_CAUSES = 10_000
# A cause is never a spare. The members pay for going down, so it pays only for its repair.
NOT_INHERITED: Mapping[str, Any] = {"dormancy": 1.0, "on_demand": 0.0, "cost": 0.0, "down_cost": 0.0}
_SUM_TOLERANCE = 1e-3  # published alpha factors are rounded to three or four digits
_CALL = re.compile(r"(?P<model>mgl|alpha)\s*\((?P<factors>.*)\)", re.IGNORECASE)


@dataclass(frozen=True)
class CommonCauseGroup:
    name: str
    members: tuple[str, ...]
    model: str  # beta, mgl or alpha
    factors: tuple[float, ...]
    shares: tuple[float, ...]  # of a member's rate, for one set of 1, 2, ... members
    line: int


class Cause(NamedTuple):
    """An event or a test that a group adds."""

    name: str
    like: str  # the element whose attributes it has
    size: int = 0  # the members that the event fails


def beta_shares(factors: Sequence[float], size: int) -> list[float]:
    return [1 - factors[0], *[0.0] * (size - 2), factors[0]]


def mgl_shares(factors: Sequence[float], size: int) -> list[float]:
    following = [*factors, 0.0]
    return [math.prod(factors[:more]) * (1 - following[more]) / math.comb(size - 1, more) for more in range(size)]


def alpha_shares(factors: Sequence[float], size: int) -> list[float]:
    weighted = [level * factor for level, factor in enumerate(factors, 1)]
    total = math.fsum(weighted) if all(type(each) is float for each in weighted) else sum(weighted)
    return [each / total / math.comb(size - 1, more) for more, each in enumerate(weighted)]


def shares_of(model: str, factors: Sequence[Any], size: int) -> list[Any]:
    """The factors may be formulas as well as numbers."""
    return {"beta": beta_shares, "mgl": mgl_shares, "alpha": alpha_shares}[model](factors, size)


def build_group(
    definition: GateDefinition, members: tuple[str, ...], evaluator: Calculator, diagnostics: Diagnostics
) -> CommonCauseGroup | None:
    """The group, or None after an error. Its members are not looked up here."""
    keyword = definition.keyword
    subject, value = f"{definition.name.text}: {keyword.text}", keyword.text.partition("=")[2]
    call = _CALL.fullmatch(value)
    texts = call["factors"].split(",") if call else [value]
    read = [
        evaluator.number(replace(keyword, text=text.strip()), SHARE, f"{subject}: a factor", f"factor {place}")
        for place, text in enumerate(texts)
    ]
    if None in read:
        return None
    model, factors = call["model"].lower() if call else "beta", [each or 0.0 for each in read]
    try:
        shares = _shares(model, factors, len(members))
    except BadValue as error:
        diagnostics.error(keyword, f"{subject} {error}")
        return None
    return CommonCauseGroup(definition.name.text, members, model, tuple(factors), tuple(shares), definition.name.line)


def _shares(model: str, factors: list[float], size: int) -> list[float]:
    if size < 2:
        raise BadValue("needs at least two events")
    if model == "beta":
        return beta_shares(factors, size)
    needed = size - (model == "mgl")
    if len(factors) != needed:
        raise BadValue(f"has {len(factors)} factors, but a group of {size} events needs {needed}")
    if model == "alpha" and abs(math.fsum(factors) - 1) > _SUM_TOLERANCE:
        raise BadValue(f"has factors that sum to {math.fsum(factors):g}, not to 1")
    too_many = BadValue(f"has more than {MOST_CAUSES:,} combinations of events")
    try:
        shares = shares_of(model, factors, size)
    except OverflowError:
        raise too_many from None
    if sum(math.comb(size, level) for level, share in enumerate(shares, 1) if share) > MOST_CAUSES:
        raise too_many
    return shares


def objection(member: BasicEvent, first: BasicEvent) -> str | None:
    """Why the event cannot be in the group that begins with `first`."""
    if member.failure_rate is None or member.failure_delay or member.phases > 1:
        return "needs one constant failure rate (lambda=, with one phase)"
    if member.probability < 1 or member.initially_down:
        return "has prob= or initial=, which a common cause on rates cannot share"
    if first.failure_rate is not None and not math.isclose(member.failure_rate, first.failure_rate, rel_tol=1e-12):
        rates = f"its rate is {member.failure_rate:g}, not {first.failure_rate:g}"
        return f"is unlike {first.name}: {rates}; let both use one parameter"
    return None


def with_common_causes(tree: FaultTree, group: CommonCauseGroup, names: set[str]) -> tuple[FaultTree, list[Cause]]:
    """A cause is maintained like the first member that it fails. New names are added to `names`."""
    events, dependencies = dict(tree.events), list(tree.dependencies)
    causes: dict[str, list[str]] = {name: [] for name in group.members}
    added: list[Cause] = []
    rate = events[group.members[0]].failure_rate or 0.0
    for level, share in enumerate(group.shares[1:], 2):
        for struck in combinations(group.members, level) if share else ():
            is_all = level == len(group.members)
            name = group.name if is_all else unused_name(f"{group.name}[{','.join(struck)}]", names)
            like = tree.events[struck[0]]
            events[name] = replace(like, name=name, failure_rate=share * rate, line=group.line, **NOT_INHERITED)
            added.append(Cause(name, like.name, level))
            link = unused_name(f"{name}.fdep", names)
            dependencies.append(Dependency(link, name, struck, line=group.line, is_common_cause=True))
            causes[struck[0]].append(name)
    for name in group.members:
        events[name] = replace(events[name], failure_rate=group.shares[0] * rate)

    def with_causes(listed: tuple[str, ...]) -> tuple[str, ...]:
        return (*listed, *(cause for name in listed for cause in causes.get(name, ())))

    inspections = []
    for clock in tree.inspections:
        # A clock each keeps the events independent. It would not do where one find can make up for a miss.
        if len(clock.events) == 1 and clock.is_periodic and (clock.each or clock.detection == 1):
            own = causes.get(clock.events[0], ())
            free = replace(clock, cost=0.0)
            tests = [replace(free, name=unused_name(f"{n}.test", names), events=(n,)) for n in own]
            inspections += [clock, *tests]
            added += (Cause(test.name, clock.name) for test in tests)
        else:
            inspections.append(replace(clock, events=with_causes(clock.events)))
    crews = tuple(replace(crew, events=with_causes(crew.events)) for crew in tree.crews)
    tree = replace(tree, events=events, dependencies=tuple(dependencies), inspections=tuple(inspections), crews=crews)
    return tree, added
