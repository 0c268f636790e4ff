"""Several steps can be due on one date. The states between them last no time, so they are no failures."""

from __future__ import annotations

from dataclasses import replace

from semantics.automaton import PAYMENT, output_steps
from semantics.delays import Schedule
from semantics.expressions import FALSE, TRUE, Expression, Tokens, all_of, compare
from semantics.net import Assign, General, Net, Place

# No file can name an element or a place so.
_CALENDAR, _ON_A_DATE, _LASTING = '"calendar"', '"on a date"', '"lasting"'
AFTER_THE_DATE = compare(_ON_A_DATE, "=", 0)


def with_dates_marked(net: Net) -> Net:
    """`AFTER_THE_DATE` is false from before the first step that is due on a date until after the last."""
    dates = list(dict.fromkeys(step.delay for step in net.general if isinstance(step.delay, Schedule)))
    opening, closing = (
        [General(_CALENDAR, action, TRUE, each, (Assign(_ON_A_DATE, value),)) for each in dates]
        for action, value in (("begins a date", TRUE), ("ends a date", FALSE))
    )
    return replace(
        net, places=(*net.places, Place(_ON_A_DATE, _CALENDAR, 1)), general=(*opening, *net.general, *closing)
    )


def while_it_lasts(net: Net, condition: Expression) -> tuple[Net, Expression]:
    """A net, and in it a copy of the condition that changes only once all the steps of a date are made."""
    copy = Place(_LASTING, _CALENDAR, 1)
    steps = (
        replace(step, guard=all_of([step.guard, AFTER_THE_DATE]), updates=step.updates[:1], commutes=True)
        for step in output_steps(copy, condition, priority=PAYMENT)
    )
    marked = with_dates_marked(net)
    return replace(marked, places=(*marked.places, copy), immediate=(*marked.immediate, *steps)), Tokens(_LASTING)
