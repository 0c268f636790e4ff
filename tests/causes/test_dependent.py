"""Trees with dynamic gates, crews and inspections, against their whole chains."""

import math
from dataclasses import replace

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import ftres
from ftres.causes import solver
from ftres.exact.chains.chain import build_chain
from ftres.exact.chains.measuring import of_chain
from ftres.kernel.machine.loader import load_net
from galileo.tree import BasicEvent
from semantics.composition import compose
from semantics.expressions import TRUE, all_of, compare
from semantics.wiring import Wiring
from tests.causes.asking import by_definition, explained, figures_of, values_of
from tests.trees import NEGATING, budget, close, seeded, trees, wired

MEASURES = st.sampled_from([ftres.Unavailability(), ftres.UnavailabilityAt(0.7), ftres.Unreliability(0.7)])
CREW = """toplevel T; T or G H; G and A B; H wsp C D; Crew ru A B C D;
A lambda=0.01 repair=1; B lambda=0.02 repair=0.5; C lambda=0.03 repair=1; D lambda=0.01 dorm=0.5 repair=2;"""


def whole_chain(wiring, conditions, measure):
    loaded = load_net(compose(wiring), conditions, absorbing=int(isinstance(measure, ftres.Unreliability)))
    return build_chain(loaded, budget())


def chance(wiring, measure, *conditions):
    condition = all_of(conditions or [wiring.down(wiring.tree.top)])
    return of_chain(measure, whole_chain(wiring, [condition], measure), budget())


def settled(wiring, name, probability):
    """The event as a constant that nobody looks after."""

    def without(teams):
        return tuple(
            replace(team, events=rest) for team in teams if (rest := tuple(n for n in team.events if n != name))
        )

    tree = wiring.tree
    events = {**tree.events, name: BasicEvent(name, probability=probability)}
    changed = replace(tree, events=events, crews=without(tree.crews), inspections=without(tree.inspections))
    return Wiring(changed, whole=wiring)


def has_happened(wiring, name):
    return wiring.own_down(name) if name in wiring.tree.events else compare(f"{name}.coin", "=", 1)


def check_against_chains(text, measure):
    wiring = wired(text)
    try:
        conditions = [has_happened(wiring, name) for name in wiring.tree.events]
        states = whole_chain(wiring, [wiring.down(wiring.tree.top), *conditions], ftres.Unavailability())
    except ftres.AmbiguousModelError:
        return False
    found = explained(text, measure, top=100, method="exact")
    now = chance(wiring, measure)
    assert found.result.value == close(now, 1e-7)
    ever = measure if isinstance(measure, ftres.Unreliability) else ftres.Unreliability(math.inf)
    assert sum(each.probability.value for each in found.sequences) <= chance(wiring, ever) * (1 + 1e-9)
    for labels in set(states.labels[states.labels & 1 > 0].tolist()):
        down = {name for bit, name in enumerate(wiring.tree.events, 1) if labels >> bit & 1}
        covered = any(down >= set(each.events) & set(wiring.tree.events) for each in found.cut_sets)
        assert covered or any("can hold back a dependent" in warning for warning in found.warnings)
    for each in found.cut_sets:
        if each.probability is None:
            assert any("own failure cannot be told" in warning for warning in found.warnings)
            continue
        conditions = [wiring.down(wiring.tree.top) if wiring.tree.is_coherent else TRUE]
        conditions += [has_happened(wiring, name) for name in each.events]
        assert each.probability.value == close(chance(wiring, measure, *conditions), 1e-7)
    for name in wiring.tree.events:
        try:
            wanted = by_definition(now, *(chance(settled(wiring, name, p), measure) for p in (1.0, 0.0)))
        except ftres.AmbiguousModelError:
            continue
        approximately = [value if value is None else pytest.approx(value, rel=1e-6, abs=1e-9) for value in wanted]
        assert values_of(found, name) == approximately
    return True


@seeded(20)
@given(trees(events=4) | trees(events=4, gates=(*NEGATING, "wsp", "pand")), MEASURES)
def test_random_trees_match_their_whole_chains(text, measure):
    assume(check_against_chains(text, measure))


def test_an_inspection_makes_a_cut_set_likelier_than_the_product():
    found = explained("toplevel T; T and A B; I 1insp1 A B; A lambda=1e-6; B lambda=1e-6;")
    down = 1e-6 / (1 + 1e-6)
    assert found.cut_sets[0].probability.value == close(2e-6 / (1 + 2e-6) * down)


@pytest.mark.parametrize(
    ("gates", "wanted"),
    [
        ("T or G H; G csp A S; H csp B S;", {"AB", "AS", "BS"}),
        ("T and G H; G csp A S; H csp B S;", {"ABS"}),
        ("T vot2 G H K; G csp A S; H csp B S; K csp C S;", {"ABC", "ABS", "ACS", "BCS"}),
        ("T or G H; G csp A S C; H csp B S C;", {"ABS", "ABC", "ACS", "BCS"}),
        ("T or G C; G por A B;", {"A", "C"}),
        ("T or B C; Q seq A B;", {"AB", "C"}),
        ("T vot2 A B C; M mutex A B;", {"AC", "BC"}),
    ],
)
def test_cut_sets_of_dynamic_gates(gates, wanted):
    events = "".join(f"{name} lambda=1;" for name in "ABCS")
    found = explained(f"toplevel T; {gates} {events}", ftres.Unreliability(1))
    assert {"".join(sorted(each.events)) for each in found.cut_sets} == wanted


def test_no_cut_sets_where_a_negated_dependent_may_be_held_back():
    found = explained("toplevel T; T xor A B; D fdep A B; M mutex A B; A lambda=1; B lambda=1;", ftres.Unreliability(1))
    assert (found.cut_set_count, found.cut_sets) == (None, ())
    assert "the cut sets are left out: a seq or mutex can hold back a dependent" in found.warnings[0]


def test_an_event_that_must_come_last_protects_when_it_is_down_for_good():
    found = explained("toplevel T; T pand A B; A lambda=1; B lambda=3;", ftres.Unreliability(math.inf))
    assert values_of(found, "A") == close([1, 1, 4, math.inf])
    assert values_of(found, "B") == close([0, 1, 0, math.inf])


def test_a_trigger_that_is_down_for_good_strikes_or_not_once_and_for_all():
    text = "toplevel T; T or A; D pdep=0.4 B A; I 1rep1 B; A lambda=0; B lambda=1;"
    assert values_of(explained(text, ftres.Unreliability(math.inf)), "B")[0] == close(0.4)


def test_a_module_keeps_the_digits_that_a_likelier_cause_would_drown():
    text = "toplevel T; T or G X; G pand A B; A lambda=1e-9; B lambda=1e-9; X prob=0.5;"
    share = figures_of(explained(text, ftres.Unreliability(1)), "A")[1]
    assert share.low == share.high == close(0.5e-18)


def test_a_difference_that_rounding_drowns_gets_an_interval():
    text = "toplevel T; T or G X; G and A B; I 1rep1 A B X; A lambda=1e-9; B lambda=1e-9; X lambda=1;"
    share = figures_of(explained(text), "A")[1]
    assert share.low < 0 < 1e-18 < share.high < 1e-8


def test_like_events_are_solved_once(monkeypatch):
    calls = []
    monkeypatch.setattr(solver, "analyze", lambda *given, **named: calls.append(1) or ftres.analyze(*given, **named))
    events = "".join(f"{name} lambda=0.1 repair=1;" for name in "ABCD")
    found = explained(f"toplevel T; T vot2 A B C D; Crew ru A B C D; {events}", top=0)
    assert len(calls) == 3
    assert values_of(found, "D") == values_of(found, "A")


@pytest.mark.parametrize("measure", [ftres.Unavailability(), ftres.Unreliability(10)])
def test_simulated_intervals_hold_the_exact_figures(measure):
    def figures(found):
        sets = [each.probability for each in sorted(found.cut_sets, key=lambda each: each.events)]
        return sets + [figure for name in "ABCD" for figure in figures_of(found, name)]

    simulated = explained(CREW, measure, method="simulate", rel_error=0.05, confidence=0.999, threads=1)
    for estimate, truth in zip(figures(simulated), figures(explained(CREW, measure)), strict=True):
        assert estimate.low <= truth.value <= estimate.high
        assert 0 < estimate.high - estimate.low < 0.25 * max(truth.value, 1)


def test_a_change_that_leaves_nothing_to_simulate():
    found = explained("toplevel T; T por A; A lambda=1 repair=1;", method="simulate", rel_error=0.1, threads=1)
    assert values_of(found, "A")[0] == 1


def test_without_time_it_says_what_was_left_out():
    found = explained(CREW, time_limit=1e-9)
    assert (found.result.value, found.cut_set_count, found.cut_sets, found.sequences) == (None, None, (), ())
    assert [figures_of(found, name) for name in "ABCD"] == [[None] * 4] * 4
    assert "importances are left out for A, B, C and D: the time limit was reached" in found.warnings
    assert "the cut sets are left out: the time limit was reached" in found.warnings
