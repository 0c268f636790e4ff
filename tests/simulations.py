"""Analyses that between them use every estimator and every way in which one measure takes several simulations."""

from dataclasses import replace

import ftres
from tests.estimates import net, queue

PAIR = "toplevel T; T and A B; A lambda=1 repair=3; B lambda=1 repair=4;"
RARE = "toplevel T; T 2of3 A B C; A lambda=1e-3 repair=1 phases=2; B lambda=2e-3 repair=2; C lambda=1e-3 repair=1;"
MODULES = (
    "toplevel T; T or A G; G wsp B C; A lambda=1e-7 repair=1; B lambda=1e-3 repair=2; C lambda=1e-3 repair=3 dorm=0;"
)
STOCK = net(
    "stock = 3000; a = 1; b = 0;",
    "use : : [stock - 1] : stock / 300; refill : : [stock + 1] : 0.01;"
    "f : : [a - 1] & [b + 1] : 9; g : : [b - 1] & [a + 1] : 9;",
)
LONG_QUEUE = [ftres.Query("S=? [ q >= 5 ]")]

# The model, its rewards, the measures and the options.
CASES = {
    "measures": (PAIR, None, [ftres.Unavailability(), ftres.FailureFrequency()], {"method": "mc", "rel_error": 0.006}),
    "guided": (RARE, None, [ftres.Unreliability(10)], {"method": "guided", "rel_error": 0.004}),
    "path-zva": (RARE, None, [ftres.MTTF()], {"method": "path-zva", "runs": 200_001}),
    "zone-is": (queue(0.05), None, LONG_QUEUE, {"method": "zone-is", "runs": 50_000}),
    "bfb": (queue(0.05), None, LONG_QUEUE, {"method": "bfb", "runs": 50_000}),
    "restart": (queue(0.2), None, LONG_QUEUE, {"method": "restart", "rel_error": 0.03}),
    "legs": (queue(0.3), None, [ftres.Query("S=? [ q >= 15 ]")], {"method": "forced-restart", "rel_error": 0.02}),
    "modules": (MODULES, None, [ftres.UnavailabilityAt(50)], {"method": "simulate", "rel_error": 0.004}),
    "items": (
        queue(0.1),
        "rewards [r] { true : 1; q >= 8 : 1e9; }",
        [ftres.Query("R=? [ S ]")],
        {"method": "simulate", "rel_error": 0.05},
    ),
    "warm-up": (STOCK, None, [ftres.Query("S=? [ stock <= 3 ]")], {"method": "mc", "rel_error": 0.1}),
}


def case(name, saved):
    """A function that runs the case with further options."""
    text, rewards, measures, options = CASES[name]
    model = ftres.load(saved(text), rewards=rewards and saved(rewards, "rewards"))
    return lambda **more: ftres.analyze(model, *measures, **{"seed": 1, **options, **more})


def digits(results):
    """All of the results but for the time that they took."""
    return [replace(result, seconds=0.0) for result in results]
