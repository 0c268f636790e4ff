"""Random Petri nets, in four families."""

from __future__ import annotations

from collections.abc import Callable
from random import Random

from casestudies.hunt.draws import failure_rate, general_law, log_uniform, repair_rate, rounded
from casestudies.hunt.laws import Distribution, fixed
from casestudies.hunt.net import SmallNet, Transition


def _delay(rng: Random, time: float) -> Distribution:
    name = rng.choice(("dirac", "dirac", "dirac", "uniform", "pareto"))
    return (
        Distribution("pareto", (rng.choice((2.5, 3, 4)), rounded(time / 2)))
        if name == "pareto"
        else general_law(rng, name, time)
    )


def _fleet(rng: Random, general: bool, least: dict[str, int]) -> list[Transition]:
    """Units that fail on their own. One crew takes a general time; exponential repairs may go on side by side."""
    rate, back = repair_rate(rng), {"down": -1, "up": 1}
    per = None if general else rng.choice((None, "down"))
    return [
        Transition("fail", log_uniform(rng, 1e-6, 1e-3), {"up": -1, "down": 1}, per="up", least=least),
        Transition("repair", _delay(rng, 1 / rate) if general else rate, back, per=per),
    ]


def shock(rng: Random) -> SmallNet:
    """A fleet, of which a rare shock takes several units or all."""
    n = rng.randint(3, 10)
    transitions = _fleet(rng, rng.random() < 0.6, {})
    rate, taken = log_uniform(rng, 1e-9, 1e-6), rng.randint(2, n)
    if rng.random() < 0.5:
        transitions.append(Transition("shock", rate, {"up": -taken, "down": taken}))
    else:
        transitions.append(Transition("shock", rate, assign={"up": 0, "down": n}, least={"up": 1}))
    return SmallNet("shock", {"up": n, "down": 0}, transitions, {"down": rng.randint(max(2, n // 2), n)})


def long_outage(rng: Random) -> SmallNet:
    """Frequent short outages, and a rare long one after damage that is usually mended in time."""
    n, general = rng.randint(1, 3), rng.choice(("repair", "rebuild", ""))
    rebuild = log_uniform(rng, 200, 20_000)
    transitions = [
        *_fleet(rng, general == "repair", {}),
        Transition("damage", log_uniform(rng, 1e-8, 1e-4), {"sound": -1, "damaged": 1}),
        Transition("mend", repair_rate(rng), {"damaged": -1, "sound": 1}),
        Transition("wreck", log_uniform(rng, 1e-6, 1e-3), {"damaged": -1, "wrecked": 1}),
        Transition(
            "rebuild",
            _delay(rng, rebuild) if general == "rebuild" else rounded(1 / rebuild),
            {"wrecked": -1, "sound": 1},
        ),
    ]
    places = {"up": n, "down": 0, "sound": 1, "damaged": 0, "wrecked": 0}
    return SmallNet("long_outage", places, transitions, {"down": n, "wrecked": 1})


def no_return(rng: Random) -> SmallNet:
    """A plant is commissioned, for good, into one of two regimes. In the harsh one its units fail faster."""
    n, rate = rng.randint(2, 5), log_uniform(rng, 1e-4, 1)
    transitions = [
        Transition("to_mild", rate, {"new": -1, "running": 1}),
        Transition("to_harsh", rounded(rate * log_uniform(rng, 1e-5, 1)), {"new": -1, "running": 1, "harsh": 1}),
        *_fleet(rng, rng.random() < 0.6, {"running": 1}),
        Transition("stress", log_uniform(rng, 1e-5, 1e-3), {"up": -1, "down": 1}, least={"harsh": 1}, per="up"),
    ]
    if rng.random() < 0.3:
        transitions.append(Transition("age", failure_rate(rng), {"harsh": 1}, least={"running": 1}, below={"harsh": 1}))
    places = {"new": 1, "running": 0, "harsh": 0, "up": n, "down": 0}
    return SmallNet("no_return", places, transitions, {"down": rng.randint(2, n)})


def grace(rng: Random) -> SmallNet:
    """The plant trips if too many units stay down for a fixed time. A repair has one to three exponential stages."""
    n, stages, rate = rng.randint(1, 4), rng.randint(1, 3), repair_rate(rng)
    critical, speed = {"down": rng.randint(max(1, n - 1), n)}, rounded(stages * rate)
    timer = fixed(log_uniform(rng, 0.3 / rate, 12 / rate))
    transitions = [
        Transition("fail", log_uniform(rng, 1e-6, 1e-3), {"up": -1, "down": 1}, per="up"),
        Transition("repair", speed, {"down": -1, "up": 1} | ({"stage": 1 - stages} if stages > 1 else {})),
        Transition("trip", timer, {"tripped": 1}, least=critical, below={"tripped": 1}),
        Transition("restart", repair_rate(rng), {"tripped": -1}, below=critical),
    ]
    if stages > 1:
        transitions.append(Transition("work", speed, {"stage": 1}, least={"down": 1}, below={"stage": stages - 1}))
    return SmallNet("grace", {"up": n, "down": 0, "stage": 0, "tripped": 0}, transitions, {"tripped": 1})


FAMILIES: tuple[Callable[[Random], SmallNet], ...] = (shock, long_outage, no_return, grace)
