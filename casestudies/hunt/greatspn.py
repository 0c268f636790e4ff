"""A net as a GreatSPN project, for the delays that ANDL cannot write."""

from __future__ import annotations

from collections.abc import Iterator

from casestudies.hunt.laws import Distribution
from casestudies.hunt.net import SmallNet, Transition


def _timing(t: Transition) -> str:
    if not isinstance(t.timing, Distribution):
        rate = repr(t.timing) + (f" * #{t.per}" if t.per else "")
        return f'type="EXP" nservers="1" delay="{rate}"'
    density = {"dirac": "I[{0}]", "uniform": "Uniform[{0}, {1}]", "pareto": "Pareto[{1}, {0}]"}[t.timing.name]
    return f'type="GEN" delay="{density.format(*t.timing.arguments)}"'


def _guard(t: Transition) -> str:
    tests = [f"#{place} &gt;= {n}" for place, n in t.least.items()]
    tests += [f"#{place} &lt; {n}" for place, n in t.below.items()]
    guard = " &amp;&amp; ".join(tests)
    return guard and f' guard="{guard}"'


def _arcs(t: Transition) -> Iterator[str]:
    taken = {place: str(-n) for place, n in t.change.items() if n < 0} | {place: f"#{place}" for place in t.assign}
    for place, weight in taken.items():
        yield f'<arc tail="{place}" head="{t.name}" kind="INPUT" mult="{weight}"/>'
    for place, n in (t.change | t.assign).items():
        if n > 0:
            yield f'<arc tail="{t.name}" head="{place}" kind="OUTPUT" mult="{n}"/>'


def project(net: SmallNet) -> str:
    lines = [
        f'<project name="{net.name}" version="121"><gspn name="{net.name}"><nodes>',
        *(f'  <place name="{place}" marking="{n}"/>' for place, n in net.places.items()),
        *(f'  <transition name="{t.name}" {_timing(t)}{_guard(t)}/>' for t in net.transitions),
        "</nodes><edges>",
        *(f"  {arc}" for t in net.transitions for arc in _arcs(t)),
        "</edges></gspn></project>",
    ]
    return "".join(f"{line}\n" for line in lines)
