"""An optimum as text."""

from __future__ import annotations

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from ftres.basics.tables import aligned
from ftres.basics.wording import estimate, listing
from ftres.optimizing.optimum import Optimum
from ftres.sweeping.point import Values

_STOPS = {"time limit": "the time limit was reached", "interrupted": "it was interrupted"}
_FLAT_DIGITS = 3


def spelled(value: float) -> str:
    """With every digit that it has."""
    return repr(value).removesuffix(".0")


def policy_text(values: Values) -> str:
    return ", ".join(f"{name}={spelled(value)}" for name, value in values.items())


def heading(optimum: Optimum) -> str:
    kind = "best policy" if optimum.feasible else "nearest policy"
    stop = f"  NOT FINISHED: {_STOPS[optimum.stopped]}" if optimum.stopped else ""
    return f"{kind}{' so far' * bool(stop)}: {policy_text(optimum.best.values)}{stop}"


def refusal(optimum: Optimum) -> str:
    """Why the policy is only the nearest."""
    missed = listing(str(each.requirement) for each in optimum.judgements if not each.is_met)
    among = "tried so far" if optimum.stopped else "found in these ranges"
    meets = "meets" if any(each.verdict == "missed" for each in optimum.judgements) else "is shown to meet"
    together = " together with the other requirements" * any(each.is_met for each in optimum.judgements)
    return f"no policy {among} {meets} {missed}{together}"


def findings(optimum: Optimum) -> Iterator[str]:
    """The lines after the results."""
    share = f"{100 * optimum.within:g}%"
    if optimum.flat:
        claim = f"not shown to be more than {share} worse" if optimum.simulated else f"at most {share} worse"
        alone = ", changing one at a time" * (len(optimum.flat) > 1)
        yield f"{claim}{' and meeting the requirements' * bool(optimum.judgements)}{alone}:"
    for name, (low, high) in optimum.flat.items():
        best = optimum.best.values[name]
        ends = f"from {_towards(low, best)} to {_towards(high, best)}" if low < high else f"only {spelled(best)}"
        yield f"  {name} {ends}"
    if optimum.rivals:
        yield "other good policies, on the same fresh random numbers:"
        rows = [
            [policy_text(each.point.values), estimate(each.point.results[0]), each.standing] for each in optimum.rivals
        ]
        table = aligned(["policy", str(optimum.measure), "against the best"], rows)
        yield from (f"  {line}" for line in table.splitlines())
    if any(rival.standing == "cannot be told apart" for rival in optimum.rivals):
        yield "note: a smaller --rel-error may tell these policies apart"
    if optimum.simulated and not optimum.confirmed:
        yield "note: this is the best of many estimates, and NOT CONFIRMED on fresh random numbers"
    if optimum.best.error:
        yield f"note: there is no {optimum.risk}: {optimum.best.error}"
    yield from (f"note: {note}" for note in optimum.notes)
    count, seed = len(optimum.tried), f", each with seed {optimum.seed}" * optimum.simulated
    yield f"{count:,} {'policy' if count == 1 else 'policies'} tried in {optimum.seconds:.1f} s{seed}"


def _towards(end: float, best: float) -> str:
    """An end of a range with fewer digits, rounded inwards so that the claim about the range stays true."""
    if end == best or end.is_integer():
        return spelled(end)
    digits = _FLAT_DIGITS + max(int(math.log10(abs(end / (end - best)))) - 1, 0)
    return spelled(float(Context(digits, ROUND_CEILING if end < best else ROUND_FLOOR).create_decimal(repr(end))))
