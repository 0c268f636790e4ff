"""Every shortcut of the exact engine against the plain chain of the whole tree."""

import math

import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

from ftres import (
    MTTF,
    AmbiguousModelError,
    FailureFrequency,
    InputError,
    LimitError,
    MeanDownTime,
    Unavailability,
    UnavailabilityAt,
    Unreliability,
)
from ftres.basics.measures import FIRST_FAILURE
from ftres.exact.chains.measuring import of_chain
from ftres.exact.chains.tree_chain import least_state_bits, tree_chain
from ftres.exact.engine import TreeSolver
from ftres.exact.modules.common_causes import lift_common_causes
from ftres.exact.modules.lifetimes import renewed_unreliability
from ftres.exact.modules.lumping import interchangeable
from ftres.exact.modules.modular import Modular
from ftres.exact.modules.parts import branches, split
from semantics.wiring import Wiring
from tests.trees import (
    STATIC,
    WILD_RATES,
    budget,
    close,
    common_cause_trees,
    first_trees,
    plain,
    plain_chain,
    seeded,
    trees,
    wired,
)

TOLERANCE = 1e-7
TIMES = st.sampled_from([1e-6, 0.3, 2, 50])


def every_measure(time):
    timed = [kind(moment) for kind in (Unreliability, UnavailabilityAt) for moment in (0, time)]
    return [Unavailability(), FailureFrequency(), MeanDownTime(), MTTF(), Unreliability(math.inf), *timed]


def small_chains(text, **how):
    """The plain chains without and with a stop at the first failure. Rejects a large tree, or a race."""
    try:
        return [
            tree_chain(wired(text), budget(120), stops=stops, lump=False, forget=False, **how)
            for stops in (False, True)
        ]
    except (AmbiguousModelError, LimitError):
        reject()


def on_chains(chains):
    return lambda measure: of_chain(measure, chains[isinstance(measure, FIRST_FAILURE)], budget())


def by_engine(text, left_first=False):
    engine = TreeSolver(wired(text), left_first)
    return lambda measure: engine.answer(measure, budget()).value


def assert_agree(reduced, reference, time):
    for measure in every_measure(time):
        try:
            expected = reference(measure)
        except InputError:
            with pytest.raises(InputError, match="never down"):
                reduced(measure)
        else:
            assert reduced(measure) == close(expected, TOLERANCE), measure


@pytest.mark.parametrize("upkeep", ["none", "own", "renewal", "mixed"])
@seeded(25)
@given(data=st.data(), time=TIMES)
def test_the_engine_agrees_with_the_plain_chain(upkeep, data, time):
    text = data.draw(trees(upkeeps=[upkeep], events=4))
    assert_agree(by_engine(text), on_chains(small_chains(text)), time)


@seeded(40)
@given(trees(rates=WILD_RATES, events=3), st.sampled_from([1e-9, 1, 1e7, 1e13]))
def test_the_engine_agrees_at_extreme_rates(text, time):
    assert_agree(by_engine(text), on_chains(small_chains(text)), time)


@seeded(30)
@given(trees(events=4), TIMES)
def test_the_engine_agrees_when_races_are_settled_left_first(text, time):
    assert_agree(by_engine(text, left_first=True), on_chains(small_chains(text, left_first=True)), time)


def is_lumped(text):
    return bool(interchangeable(wired(text)))


@seeded(25)
@given(trees(events=4, such_that=is_lumped), TIMES)
def test_lumping(text, time):
    reference = on_chains(small_chains(text))
    lumped = [tree_chain(wired(text), budget(), stops=stops, forget=False) for stops in (False, True)]
    assert_agree(on_chains(lumped), reference, time)


@seeded(40)
@given(trees(upkeeps=["none"]), TIMES)
def test_forgetting(text, time):
    reference = on_chains(small_chains(text))
    forgetful = [tree_chain(wired(text), budget(), stops=stops, lump=False) for stops in (False, True)]
    assert_agree(on_chains(forgetful), reference, time)


@pytest.mark.parametrize(("upkeep", "off"), [("own", "forget"), ("none", "lump")])
def test_the_random_trees_are_made_smaller_by_lumping_and_by_forgetting(upkeep, off):
    texts = first_trees(30, upkeeps=[upkeep], gates=STATIC, events=4, ties=False)
    smaller = [tree_chain(wired(t), budget(), stops=False, **{off: False}).size < plain_chain(t).size for t in texts]
    assert sum(smaller) >= 3


def has_parts(text):
    return len(split(wired(text))) > 1


def has_two_clocks(text):
    return len({part.clock for part in split(wired(text))} - {None}) > 1


def shares_events(text):
    inputs = [name for gate in wired(text).tree.gates.values() for name in gate.inputs]
    return len(set(inputs)) < len(inputs)


@pytest.mark.parametrize(
    "texts",
    [
        trees(events=4, such_that=has_parts),
        trees(upkeeps=["renewal"], events=3, such_that=has_two_clocks),
        trees(upkeeps=["own"], gates=STATIC, ties=False, such_that=shares_events),
    ],
    ids=["parts", "clocks", "diagrams"],
)
@seeded(20)
@given(data=st.data(), time=TIMES)
def test_independent_parts(texts, data, time):
    text = data.draw(texts)
    reference, modular = on_chains(small_chains(text)), Modular(wired(text), budget(), with_drift=True)
    assert modular.at(time)[0] == close(reference(UnavailabilityAt(time)), TOLERANCE)
    assert modular.at(math.inf) == close([*map(reference, (Unavailability(), FailureFrequency()))], TOLERANCE)


@seeded(15)
@given(common_cause_trees(), TIMES)
def test_lifting_common_causes(text, time):
    assert_agree(by_engine(text), on_chains(small_chains(text)), time)


def test_lifting_splits_spares_that_share_a_cause():
    wiring = wired(
        """toplevel T; T and L R; L wsp A S; R wsp B U; S or C N; U or D N;
        A lambda=1; B lambda=2; C lambda=3; D lambda=4; N lambda=5 dorm=1;"""
    )
    assert len(split(wiring)) == 1
    assert len(split(Wiring(lift_common_causes(wiring), whole=wiring))) == 3


def has_branches(text):
    return wired(text).repairable and len(branches(wired(text))) > 1


@seeded(25)
@given(trees(upkeeps=["own", "mixed"], events=4, such_that=has_branches), TIMES)
def test_branches_of_the_top_or(text, time):
    expected = on_chains(small_chains(text))(Unreliability(time))
    result = TreeSolver(wired(text), False).answer(Unreliability(time), budget())
    assert result.value == close(expected, TOLERANCE)


def test_nested_or_gates_are_branches_too():
    text = "toplevel T; T or A G; G or B C; A lambda=1 repair=1; B lambda=2 repair=1; C lambda=3 repair=1;"
    result = TreeSolver(wired(text), False).answer(Unreliability(0.1), budget())
    assert result.reason == "3 independent branches"
    assert result.value == close(-math.expm1(-0.6))


@pytest.mark.parametrize("time", [0, 1e-9, 0.2, 7, 1e3, 1e12])
@pytest.mark.parametrize("rate", [1e-9, 1e-3, 0.5])
@pytest.mark.parametrize("clock", ["1insp2", "3rep4"])
def test_the_renewal_equation(clock, rate, time):
    text = f"""toplevel T; T 2of3 A B C; I {clock} A B C;
               A lambda={rate} phases=2 interval=1; B lambda={rate}; C lambda={2 * rate};"""
    wiring = wired(text)
    found = renewed_unreliability(wiring.tree.inspections[0], Modular(wiring, budget()), time)
    assert found == close(plain(text, Unreliability(time)), TOLERANCE)


@seeded(100)
@given(trees(), st.booleans(), st.booleans())
def test_the_bound_on_the_states_is_a_lower_bound(text, stops, forget):
    wiring = wired(text)
    try:
        size = tree_chain(wiring, budget(), stops=stops, forget=forget).size
    except AmbiguousModelError:
        reject()
    bits = least_state_bits(wiring, interchangeable(wiring), stops=stops, forget=forget)
    assert round(2**bits) <= size


@pytest.mark.parametrize(
    ("second", "stops", "states"),
    [
        ("lambda=2 repair=1", False, 6),
        ("lambda=2 repair=1", True, 3),
        ("prob=1", False, 3),
        ("prob=1", True, 2),
    ],
)
def test_the_bound_counts_free_phases(second, stops, states):
    wiring = wired(f"toplevel T; T and A B; A lambda=1 phases=2 repair=1; B {second};")
    assert 2 ** least_state_bits(wiring, [], stops=stops, forget=True) == close(states)


def test_a_spare_that_is_a_trigger_stays_dormant():
    text = "toplevel T; T or G; G csp A S; D fdep S T; A lambda=2; S lambda=0.5;"
    assert by_engine(text)(MTTF()) == close(1 / 2 + 1 / 0.5)


def test_alike_parts_differ_if_a_spare_of_one_is_always_active():
    text = """toplevel T; T and L R U; L csp A S; R csp B U; D fdep S T;
              A lambda=2; B lambda=2; S lambda=1; U lambda=1;"""
    for variant in (text, text.replace("T and L R U", "T and R U L")):
        assert by_engine(variant)(Unreliability(1)) == close(plain(variant, Unreliability(1)))


def test_rounding_takes_no_probability_above_1():
    text = """toplevel T; T por B A C; D fdep A T; I 2insp0.5 A B C E;
              A lambda=3 phases=2 interval=1; B lambda=3 phases=2 interval=1;
              C lambda=3 phases=2 interval=1; E lambda=0.2 phases=2 interval=1 res=0.25;"""
    assert all(0.999 < plain(text, Unreliability(time)) <= 1 for time in (100, 300, 1000, 3000, math.inf))
