"""A tree's net with a reward of 1 for each repair or failure of an element, or each unit of its time down."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

from semantics.automaton import IOIMC, PAYMENT
from semantics.composition import compose
from semantics.dates import AFTER_THE_DATE, with_dates_marked
from semantics.elements.repair import MENDED
from semantics.expressions import FALSE, TRUE, Expression, Number, all_of, compare, negate
from semantics.net import Assign, Emit, Immediate, Net, Place, Timed
from semantics.properties import Rewards
from semantics.wiring import Wiring

Occasion = Literal["repairs", "failures", "down time"]

# No file can name an element or a place so.
_PAYS, _OBSERVER, _OWED, _ENDED = '"payment"', '"observer"', '"owed"', '"ended"'


def paying(wiring: Wiring, occasion: Occasion, discount: float) -> tuple[Net, Rewards]:
    """The element is the top event of `wiring`.

    To discount at the rate r is to stop paying after an exponential time of rate r: Pr(not yet) = exp(-r t).
    """
    name = wiring.tree.top
    counts: Expression = compare(_ENDED, "=", 0) if discount else TRUE
    if occasion == "down time":
        net, rewards = compose(wiring), Rewards(all_of([wiring.down(name), counts]))
    else:
        net, rewards = _with_payments(wiring, occasion), Rewards(FALSE, ((_PAYS, counts),))
    if not discount:
        return net, rewards
    ends = Timed(_OBSERVER, "stops paying", counts, Number(discount), (Assign(_ENDED, TRUE),))
    return replace(net, places=(*net.places, Place(_ENDED, _OBSERVER, 1)), timed=(*net.timed, ends)), rewards


def _with_payments(wiring: Wiring, occasion: Occasion) -> Net:
    """A payment is a step of its own, once all else has settled. It has a weight, so that it can earn a reward."""
    if occasion == "repairs" and wiring.tree.events[wiring.tree.top].failure_delay:
        # It always counts as worn, but a clock at time 0 finds it new.
        later = (replace(clock, first=clock.first or None) for clock in wiring.tree.inspections)
        wiring = Wiring(replace(wiring.tree, inspections=tuple(later)), whole=wiring)
    name, owed = wiring.tree.top, compare(_OWED, "=", 1)
    # A state that lasts no time is no failure, and a part with a general law does not wear between two clocks.
    tree = wiring.tree
    by_instants = len(tree.general_elements) > 1 and any(clock.is_periodic for clock in tree.inspections)
    by_instants &= occasion == "failures" or bool(tree.events[name].failure_delay)
    settled = AFTER_THE_DATE if by_instants else TRUE

    def step(element: str, conditions: list[Expression], becomes: Expression) -> Immediate:
        guard, updates = all_of([*conditions, settled]), (Assign(_OWED, becomes),)
        return Immediate(element, "is due", guard, updates, PAYMENT, TRUE if element == _PAYS else None)

    places = (Place(_OWED, _OBSERVER, 1),)
    if occasion == "repairs":
        on_repair = {Emit(name, MENDED): (Assign(_OWED, TRUE),)}
        observer = IOIMC(_OBSERVER, places, (), (step(_PAYS, [owed], FALSE),), dict(on_repair))
    else:
        # Here the place says that the present failure has been paid for.
        down = wiring.down(name)
        steps = step(_PAYS, [down, negate(owed)], TRUE), step(_OBSERVER, [negate(down), owed], FALSE)
        observer = IOIMC(_OBSERVER, places, (), steps)
    net = compose(wiring, observers=[observer])
    return with_dates_marked(net) if by_instants else net
