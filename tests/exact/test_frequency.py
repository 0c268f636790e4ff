"""The failure frequency of independent parts, where large flows cancel."""

import math

import pytest

from ftres import FailureFrequency, MeanDownTime
from tests.trees import close, exact, plain

PART = "A lambda=3.1e-8 interval=1; B lambda=2e-8 interval=1; S seq A C; I 4insp9.1e-5 B A;"


@pytest.mark.parametrize("others", [0, 60])
def test_a_system_that_stays_down_never_fails_again(others):
    names = [f"X{number}" for number in range(others)]
    events = "".join(f"{name} lambda={number + 1} repair=1000;" for number, name in enumerate(names))
    text = f"toplevel T; T or A B C {' '.join(names)}; C lambda=1.5e-6; {PART} {events}"
    assert [exact(text, FailureFrequency()), exact(text, MeanDownTime())] == [0, math.inf]


@pytest.mark.parametrize("slow", [1e-9, 1e-13, 1e-17, 1e-21, 1e-40])
@pytest.mark.parametrize(
    "body",
    [
        "T or A B C; C lambda=1.5e-6 repair={0};" + PART,
        "T or G H; G and A B; H and C K; K or A D; A lambda=1 repair=1.3; B lambda={0} repair=1;"
        "C lambda={0} repair={0}; D lambda=1 repair={0};",
    ],
    ids=["in a part", "in a diagram"],
)
def test_a_slow_event_beside_fast_ones(body, slow):
    text = "toplevel T;" + body.format(slow)
    assert exact(text, FailureFrequency()) == close(plain(text, FailureFrequency()), 1e-7)
