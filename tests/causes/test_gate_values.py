"""The values of gates, and the full list of cut sets, against closed forms and queries on the whole system."""

import math

import pytest

import ftres
from ftres.basics.limits import Deadline
from ftres.causes.full_list import full_list
from ftres.causes.gate_values import gate_values
from ftres.causes.solver import Solver
from tests.trees import close, first_trees


def solver_for(model):
    return Solver(model, Deadline(120), {"method": "auto", "seed": 1, "resolve": None})


def values(model, measure):
    return {name: each.value for name, each in gate_values(model._source, measure, solver_for(model)).items()}


def test_a_cold_spare_is_not_taken_to_be_in_use(saved):
    model = ftres.load(saved("toplevel T; T csp A G; G or B C; A lambda=1; B lambda=0.5 dorm=0; C lambda=0.5 dorm=0;"))
    assert values(model, ftres.Unreliability(1)) == {"G": close(1 - 2 / math.e)}


LOADED = "toplevel T; T and G C; G or A B; W rdep=3 C A; A lambda=1; B lambda=1; C lambda=1;"
SHARED = "toplevel T; T wsp P S; P or A B; S or A C; A lambda=1 dorm=1; B lambda=1; C lambda=1 dorm=1;"


@pytest.mark.parametrize("text", [SHARED, LOADED, *first_trees(30, events=6)])
def test_a_gate_has_the_value_that_a_query_on_the_whole_system_gives(saved, text):
    try:
        model = ftres.load(saved(text))
        gates = [name for name in model._source.tree.gates if name != model._source.tree.top]
        queries = [ftres.Query(f'P=? [ F[1.5,1.5] "{name}" ]') for name in gates]
        truths = [each.value for each in ftres.analyze(model, *queries, method="exact")] if gates else []
    except ftres.AmbiguousModelError:
        pytest.skip("the tree has a race")
    expected = {name: close(truth, 1e-6) for name, truth in zip(gates, truths, strict=True)}
    assert values(model, ftres.UnavailabilityAt(1.5)) == expected


def listed(model, order, measure=None):
    (result,) = ftres.analyze(model, measure or model.default_measure)
    return full_list(model._source, result, order, solver_for(model))


STATIC = "toplevel T; T or A G H; G and B C; H and B D E;" + "".join(f"{name} prob=0.1;" for name in "ABCDE")


@pytest.mark.parametrize(("order", "sets", "kept"), [(1, ["A"], 0.1), (2, ["A", "BC"], 0.1 + 0.9 * 0.01)])
def test_the_share_left_out_counts_an_overlap_once(saved, order, sets, kept):
    found = listed(ftres.load(saved(STATIC)), order)
    assert ["".join(sorted(each.events)) for each in found.cut_sets] == sets
    assert found.left_out.value == close(1 - kept / (0.1 + 0.9 * 0.1 * (0.1 + 0.9 * 0.01)))


def test_a_short_list_is_complete(saved):
    found = listed(ftres.load(saved(STATIC)), None)
    assert (found.order, len(found.cut_sets), found.left_out.high) == (3, 3, 0)


def test_the_share_left_out_of_a_dynamic_tree(saved):
    model = ftres.load(saved("toplevel T; T or A G; G csp B C; A lambda=0.1; B lambda=1; C lambda=1;"))
    single, pair = -math.expm1(-0.1), 1 - 2 / math.e
    share = (1 - single) * pair / (single + (1 - single) * pair)
    assert listed(model, 1, ftres.Unreliability(1)).left_out.value == close(share, 1e-6)
