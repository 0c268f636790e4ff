"""Trees without repair, against Storm."""

import math
import re

import pytest
from hypothesis import given, reject

import galileo
from ftres import MTTF, AmbiguousModelError, Unavailability, Unreliability
from ftres.cli.main import main
from ftres.storm import StormUnavailable, ask_storm, solve_in_storm, storm_formula, storm_text
from tests.trees import close, exact, seeded, trees

pytest.importorskip("stormpy")

STORM = "// dialect: storm\n"
PRECISION = 1e-5  # Storm's solvers stop at 1e-6


@pytest.fixture(scope="module")
def storm(tmp_path_factory):
    path = tmp_path_factory.mktemp("storm") / "tree.dft"

    def solve(text, measure):
        path.write_text(storm_text(galileo.parse(text)))
        return solve_in_storm(str(path), storm_formula(measure), reductions=False)

    return solve


@pytest.mark.filterwarnings("error:DFT has modeling issue")
@seeded(100)
@given(text=trees(upkeeps=["none"]))
def test_random_trees(storm, text):
    # Storm has no res=, no prob= beside lambda=, and builds phases from events that do not act as one.
    text = STORM + re.sub(r" res=[\d.]+| prob=0.6| phases=\d", "", text)
    try:
        ours, theirs = exact(text, Unreliability(1)), storm(text, Unreliability(1))
    except (AmbiguousModelError, StormUnavailable):
        reject()
    except Exception as error:
        # Storm refuses a spare that overlaps other parts, or warns and takes all of it as active.
        if not re.search("not well formed|modeling issue", str(error)):
            raise
        reject()
    assert ours == pytest.approx(theirs, rel=PRECISION, abs=1e-9)


def test_phases_of_an_event_that_is_always_in_use(storm):
    text = STORM + "toplevel T; T wsp A B; A lambda=2 phases=3; B lambda=1 dorm=0.3;"
    assert exact(text, MTTF()) == close(storm(text, MTTF()), PRECISION)


def test_a_tree_on_which_storm_needs_its_symmetry_reduction_off(storm):
    """With the reduction, stormpy 2.0.0 gives 0.8474."""
    text = """toplevel T; T or L R; L hsp A S; R hsp B U; D fdep C A B;
              A lambda=2; B lambda=2; S lambda=1; U lambda=1; C lambda=3;"""
    a, s, c = (-math.expm1(-rate) for rate in (2, 1, 3))
    expected = c * (1 - (1 - s) ** 2) + (1 - c) * (1 - (1 - a * s) ** 2)
    assert [exact(text, Unreliability(1)), storm(text, Unreliability(1))] == close([expected] * 2, PRECISION)


def test_compare_asks_again_without_the_reductions(saved, capsys):
    text = """toplevel T; T or L R; L hsp A S; R hsp B U; D fdep C A B;
              A lambda=1; B lambda=1; S lambda=2; U lambda=2; C lambda=4;"""
    assert main(["compare", str(saved(text)), "--unreliability", "0.5", "--seed", "1"]) == 0
    assert "asked again without its reductions" in capsys.readouterr().out


def test_storm_answers_from_its_own_process():
    tree = galileo.parse("toplevel T; T csp A B; A lambda=2; B lambda=4;")
    assert ask_storm(tree, MTTF(), math.inf) == close(0.75, PRECISION)


@pytest.mark.parametrize(
    ("body", "measure", "reason"),
    [
        ("T lambda=1 repair=2;", MTTF(), "no repairs"),
        ("T lambda=1 res=0.5;", MTTF(), "res="),
        ("T lambda=1;", Unavailability(), "no unavailability"),
        ("T csp A B; A lambda=1; B lambda=1 phases=2;", MTTF(), "last phase of B"),
        ("T lambda=1 phases=2; D fdep A T; A lambda=1;", MTTF(), "last phase of T"),
        ("T or B; D fdep A T; A lambda=1; B lambda=1;", MTTF(), "gate as a dependent"),
    ],
)
def test_storm_is_not_asked_what_it_reads_otherwise(body, measure, reason):
    with pytest.raises(StormUnavailable, match=reason):
        ask_storm(galileo.parse("toplevel T;" + body), measure, math.inf)
