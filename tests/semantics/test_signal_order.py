"""One order for commuting signals and stubborn sets for the rest, against the search of all orders."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, reject

import ftres
from ftres import MTTF, AmbiguousModelError, LimitError, Unavailability, Unreliability
from ftres.exact.chains.chain import build_chain
from ftres.kernel.machine import program as op
from ftres.kernel.machine.loader import load_net
from semantics.composition import compose
from semantics.expressions import FALSE, TRUE, Number, all_of, compare
from semantics.net import Assign, Immediate, Net, Place, Timed
from tests.trees import budget, exact, seeded, trees, wired

RACE = "toplevel T; T pand A B; D fdep C A B; A lambda=0; B lambda=0; C lambda=2;"


def loaded_net(text, *, stops, full):
    net = compose(wired(text))
    if full:
        net = replace(net, immediate=tuple(replace(step, commutes=False) for step in net.immediate))
    loaded = load_net(net, list(net.labels.values()), absorbing=int(stops))
    if full:
        kind = loaded.program.kind
        kind[kind == op.OPEN_REDUCIBLE] = op.OPEN
    return loaded


def behaviour(text, *, stops, full):
    """The chance to be down after each of the first jumps of the uniformised chain, or the verdict."""
    try:
        chain = build_chain(loaded_net(text, stops=stops, full=full), budget(2000))
    except LimitError:
        reject()
    except AmbiguousModelError as error:
        return str(error).partition(":")[0]
    leaving = chain.rates @ np.ones(chain.size)
    law, down = chain.initial, []
    for _ in range(30):
        down.append(law @ chain.labels)
        law = law * (1 - leaving / 50) + law @ chain.rates / 50
    return down


@seeded(100)
@given(trees(events=4))
def test_the_reduced_search_agrees_with_the_full_one(text):
    for stops in (False, True):
        full = behaviour(text, stops=stops, full=True)
        # The search does not look past a coin, so it calls any open order before one a race.
        assume(not (isinstance(full, str) and "pdep" in text))
        expected = full if isinstance(full, str) else pytest.approx(full, rel=1e-11, abs=0)
        assert behaviour(text, stops=stops, full=False) == expected


def test_the_oracle_has_both_reductions_off():
    text = "toplevel T; T or P A; P pand G B; G or A C; A lambda=1; B lambda=1; C lambda=1;"
    reduced, full = (Counter(loaded_net(text, stops=False, full=full).program.kind.tolist()) for full in (False, True))
    assert set(reduced) == {op.COMMUTING, op.OPEN_REDUCIBLE}
    assert set(full) == {op.OPEN}


def test_a_race_names_its_cause_its_rivals_and_the_way_out():
    with pytest.raises(AmbiguousModelError) as refusal:
        exact(RACE, Unreliability(1))
    for words in ("nondeterministic", "A and B", "C fails", "the state of T", "--resolve left-first"):
        assert words in str(refusal.value)


def test_two_gates_race_for_a_spare():
    text = """toplevel T; T or L N; N and R Z; L wsp A S; R wsp B S; D fdep C A B;
              A lambda=0; B lambda=0; Z lambda=0; C lambda=2; S lambda=3 dorm=0;"""
    with pytest.raises(AmbiguousModelError, match="nondeterministic"):
        exact(text, MTTF())
    assert exact(text, MTTF(), left_first=True) == pytest.approx(1 / 2 + 1 / 3)


def test_events_that_one_inspection_sends_to_one_crew_race():
    text = """toplevel T; T and A B; I 1insp1 A B; Crew ru A B;
              A lambda=1 repair=2; B lambda=1 repair=3;"""
    with pytest.raises(AmbiguousModelError, match="nondeterministic"):
        exact(text, Unavailability())


def test_a_race_after_the_failure_does_not_matter():
    assert exact(RACE.replace("toplevel T;", "toplevel U; U or T C;"), MTTF()) == pytest.approx(1 / 2)


def test_left_first_settles_a_race_and_says_so(tmp_path):
    (path := tmp_path / "race.dft").write_text(RACE)
    (result,) = ftres.analyze(ftres.load(path), MTTF(), method="exact", resolve="left-first")
    assert result.value == pytest.approx(1 / 2)
    assert any("left-first" in warning for warning in result.warnings)


def blinking_net(*more):
    """After one timed step, a lamp goes on and off in no time."""

    def switch(was, becomes):
        guard = all_of([compare("stage", "=", 1), compare("lamp", "=", was)])
        return Immediate("Lamp", "switches", guard, (Assign("lamp", becomes),))

    start = Timed("Timer", "fires", compare("stage", "=", 0), TRUE, (Assign("stage", TRUE),))
    places = (Place("stage", "Timer", 2), Place("lamp", "Lamp", 1))
    net = Net(places, (start,), (switch(0, TRUE), switch(1, FALSE), *more))
    return load_net(net, [compare("stage", "=", 2)])


def test_signals_that_never_end_are_a_time_lock():
    with pytest.raises(AmbiguousModelError, match=r"time lock: Lamp .* Timer fires"):
        build_chain(blinking_net(), budget())


def test_a_loop_of_signals_with_a_way_out_is_no_time_lock():
    leave = Immediate("Exit", "opens", compare("stage", "=", 1), (Assign("stage", Number(2)),))
    chain = build_chain(blinking_net(leave), budget())
    assert chain.labels.tolist() == [0, 1]
