"""The guides' comparisons with the simplified formulas, and their case studies against closed forms."""

import math
from pathlib import Path

import numpy as np
import pytest

import ftres
from casestudies import aircraft_power, pressure_trip
from casestudies.pressure_trip import YEAR

DOCS = Path(__file__).parents[2] / "docs"
VALVES = [(2e-6, 0.1, False), (2e-6, 0.1, True), (2e-6, 0, False), (2e-6, 0, True), (1e-4, 0.1, False)]


def valves(rate, beta, staggered):
    text = pressure_trip.generate(staggered=staggered).replace("toplevel Trip", "toplevel Valves")
    return text.replace("lambda=2e-6", f"lambda={rate}").replace("ccf=0.1", f"ccf={beta}")


def formula(rate, beta):
    return 2 * ((1 - beta) * rate) ** 2 * (YEAR / 2 + 8) * (YEAR / 3 + 8) + beta * rate * (YEAR / 2 + 8)


@pytest.mark.parametrize(("rate", "beta", "staggered"), VALVES)
def test_the_table_of_the_valves(answer, rate, beta, staggered):
    exact = answer(valves(rate, beta, staggered), ftres.MeanUnavailability(20 * YEAR), method="exact").value
    assert f"| {formula(rate, beta):.3e} | {exact:.3e} |" in (DOCS / "iec-61508.md").read_text("utf-8")


def test_aircraft_power_flight_by_flight(answer):
    ends = np.arange(5, 10_001, 5)
    flights = math.expm1(-5e-4) ** 2 * -np.expm1(-1e-5 * ((ends - 1) % 1000 + 1) - 2e-6 * ends) / 5
    result = answer(aircraft_power.generate(), ftres.PerFlightHour(5), method="exact")
    assert (result.value, result.worst_flight) == pytest.approx((flights.mean(), flights.max()), rel=1e-7, abs=0)
    assert f"| exact | {result.value:.3e} |" in (DOCS / "arp4761.md").read_text("utf-8")


def test_the_studies_grow(saved):
    for text, events in ((pressure_trip.generate(11), 99), (aircraft_power.generate(11), 44)):
        assert ftres.load(saved(text)).summary()["basic_events"] == events
