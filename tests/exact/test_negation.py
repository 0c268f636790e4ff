"""Trees with not and xor gates, and events that start down: against brute force and against the plain chain."""

import math
import re
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

import galileo
from ftres import MTTF, FailureFrequency, InputError, Unavailability, UnavailabilityAt, Unreliability
from ftres.exact.chains.tree_chain import least_state_bits, tree_chain
from ftres.exact.engine import TreeSolver
from ftres.exact.modules.lumping import interchangeable
from ftres.storm import StormUnavailable, storm_text
from ftres.structure.certainty import may_fail, sure_to_fail
from ftres.zones.tree_net import tree_net
from tests.estimates import assert_holds
from tests.exact.test_reductions import TIMES, assert_agree, by_engine, on_chains, small_chains
from tests.trees import EVERY_GATE, NEGATING, budget, close, exact, is_non_coherent, plain, seeded, trees, wired

SHAPES = trees(gates=NEGATING, upkeeps=["none"], events=4, ties=False, such_that=is_non_coherent)
# Failure rate, repair rate, and the chance to be down at time 0.
LAWS = st.sampled_from([(1, 0, 0), (0.3, 2, 0), (2, 0.5, 0), (0.5, 1, 0.3), (0, 0, 0.4), (0, 1, 0.4), (0.2, 0, 0.1)])


def with_laws(text, laws):
    def written(found):
        failure, repair, start = laws[int(found[1]) % len(laws)]
        law = f"lambda={failure} repair={repair} initial={start}" if failure or repair else f"prob={start}"
        return f"E{found[1]} {law};"

    return re.sub(r"^E(\d+) .*;", written, text, flags=re.MULTILINE)


def is_down(tree, name, events):
    if name in events:
        return events[name]
    gate = tree.gates[name]
    count = sum(is_down(tree, below, events) for below in gate.inputs)
    return {"not": count == 0, "xor": count % 2 == 1}.get(gate.kind.value, count >= gate.threshold)


def brute_force(tree, laws, time):
    """The product of the events' two-state chains: down at the time, down by then, and the long-run frequency."""
    rates, start, settled = np.zeros((1, 1)), np.ones(1), np.ones(1)
    for name in tree.events:
        failure, repair, down = laws[int(name[1:]) % len(laws)]
        own = np.array([[-failure, failure], [repair, -repair]])
        rates = np.kron(rates, np.eye(2)) + np.kron(np.eye(len(rates)), own)
        start = np.kron(start, [1 - down, down])
        settled = np.kron(settled, np.array([repair, failure]) / (failure + repair) if own.any() else [1 - down, down])
    rows = product([False, True], repeat=len(tree.events))
    down = np.array([is_down(tree, tree.top, dict(zip(tree.events, row, strict=True))) for row in rows])
    return {
        UnavailabilityAt(time): start @ expm(rates * time) @ down,
        Unreliability(time): start @ expm(rates * ~down[:, None] * time) @ down,
        Unavailability(): settled @ down,
        FailureFrequency(): (settled * ~down) @ rates @ down,
    }


@seeded(40)
@given(SHAPES, st.lists(LAWS, min_size=1, max_size=5))
def test_the_chain_and_the_engine_agree_with_brute_force(shape, laws):
    text = with_laws(shape, laws)
    for measure, expected in brute_force(galileo.parse(text), laws, 0.7).items():
        assert [plain(text, measure), exact(text, measure)] == pytest.approx([expected] * 2, 1e-7, 1e-14), measure


@pytest.mark.parametrize("upkeep", ["none", "own", "renewal", "mixed"])
@seeded(15)
@given(data=st.data(), time=TIMES)
def test_every_shortcut_agrees_with_the_plain_chain(upkeep, data, time):
    text = data.draw(trees(gates=NEGATING * 2 + EVERY_GATE, upkeeps=[upkeep], events=4, such_that=is_non_coherent))
    wiring, reference = wired(text), on_chains(small_chains(text))
    assert_agree(by_engine(text), reference, time)
    for stops in (False, True):
        bits = least_state_bits(wiring, interchangeable(wiring), stops=stops, forget=True)
        assert round(2**bits) <= tree_chain(wiring, budget(), stops=stops).size
    if ever := reference(Unreliability(math.inf)):
        assert may_fail(wiring)
        assert ever == close(1) or not sure_to_fail(wiring)


@pytest.mark.parametrize(
    "body",
    [
        "T and A N; N not A; A lambda=1 repair=1;",
        "T xor A G; G or H; H or A; A lambda=1 repair=1;",
        "T and A N; N not B; D fdep A B; P pdep=0.5 A C; Q fdep C B; A lambda=1; B lambda=1; C lambda=1;",
        "T not A; A prob=1;",
        "T not G; G or A B; A lambda=0 initial=1; B prob=0.5;",
    ],
)
def test_no_glitch_counts_as_a_failure(body):
    assert plain(f"toplevel T; {body}", Unreliability(5)) == 0


def test_an_unrepaired_tree_can_come_back_up():
    text = "toplevel T; T and A N; N not B; A lambda=1; B lambda=2;"
    assert exact(text, UnavailabilityAt(1)) == close(-math.expm1(-1) * math.exp(-2))
    assert exact(text, Unreliability(1)) == close(-math.expm1(-3) / 3)
    assert exact(text, MTTF()) == math.inf


def test_negated_constants_leave_the_parts_independent():
    text = "toplevel T; T and A N; N not B; A lambda=1; B prob=0.25;"
    result = TreeSolver(wired(text), False).answer(Unreliability(1), budget())
    assert (result.value, result.reason) == (close(-0.75 * math.expm1(-1)), "2 independent parts")


def test_what_cannot_take_a_negation_says_so():
    text = "toplevel T; T or N; N not A; A lambda=1; B lambda=1;"
    for dynamic in ("P pand T B", "P wsp B N", "D fdep T B", "D fdep B N", "S seq N B"):
        with pytest.raises(galileo.GalileoError, match="only static gates can use it"):
            galileo.parse(f"{text} {dynamic};")
    with pytest.raises(StormUnavailable, match="not or xor"):
        storm_text(galileo.parse(text))
    with pytest.raises(InputError, match="'N' is a not gate"):
        tree_net(wired(text))


RARE = """toplevel T; T or G H; G and A X; X xor B C; H not U; U or NB NC; NB not B; NC not C;
          A lambda=1e-4 repair=1; B lambda=2e-4 repair=0.5; C lambda=1e-4 repair=2;"""


@pytest.mark.parametrize("measure", [Unavailability(), FailureFrequency(), MTTF(), Unreliability(5)], ids=str)
@pytest.mark.parametrize("method", ["guided", "path-zva"])
def test_rare_failures_are_simulated(answer, method, measure):
    assert_holds(answer(RARE, measure, method=method, rel_error=0.04), plain(RARE, measure), method)


@pytest.mark.parametrize("measure", [UnavailabilityAt(1), Unreliability(1)], ids=str)
@pytest.mark.parametrize("method", ["mc", "guided", "restart"])
def test_a_random_start_is_simulated(answer, method, measure):
    text = "toplevel T; T and A N; N not B; A lambda=0.1 repair=1 initial=0.1; B lambda=1 repair=2 initial=0.7;"
    assert_holds(answer(text, measure, method=method, rel_error=0.04), plain(text, measure), method)


@pytest.mark.parametrize("method", ["guided", "restart"])
def test_an_estimator_admits_that_it_cannot_hasten_repairs(answer, method):
    text = """toplevel T; T or G N; G and A B; N not C;
              A lambda=1e-3 repair=1; B lambda=1e-3 repair=1; C lambda=1 repair=1e-4;"""
    result = answer(text, UnavailabilityAt(30), method=method, runs=5000)
    assert "seldom up together" in "".join(result.warnings)


def test_the_start_is_not_counted_as_a_failure(answer):
    text = "toplevel T; T not G; G and A B; A lambda=1 repair=1; B lambda=1 repair=1;"
    assert answer(text, FailureFrequency()).value == close(0.5)
    with pytest.raises(InputError, match="down while all its parts are new"):
        answer(text, FailureFrequency(), method="mc")


def test_a_query_sees_the_settled_start(answer):
    text = "toplevel T; T not A; A lambda=1;"
    assert_holds(answer(text, 'P=? [ F<=1 !"failed" ]', method="mc", rel_error=0.04), -math.expm1(-1))
