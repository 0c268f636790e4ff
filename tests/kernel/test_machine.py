import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csgraph, random_array

import ftres
from ftres.exact.chains.chain import build_chain
from ftres.kernel.compilation import machine_code
from ftres.kernel.machine.loader import load_net
from ftres.kernel.numerics.scc import decompose, graph_of
from semantics.expressions import TRUE, Number, Operation, Tokens, value_of
from semantics.net import Net, Place
from semantics.properties import Rewards
from tests.estimates import net
from tests.trees import budget, seeded

MARKING = {"a": 0, "b": 1, "c": 7}
LEAVES = st.sampled_from([*map(Tokens, MARKING), *map(Number, (-2, 0, 0.5, 1, 3, 7))])


def operations(inner):
    def of(operators, least, most):
        operands = st.lists(inner, min_size=least, max_size=most).map(tuple)
        return st.builds(Operation, st.sampled_from(operators), operands)

    return st.one_of(
        of(["+", "-", "*", "min", "max", "and", "or", "first"], 2, 3),
        of(["=", "!=", "<", "<=", ">", ">="], 2, 2),
        of(["not", "floor", "ceil", "abs"], 1, 1),
        of(["if"], 3, 3),
    )


def in_kernel(expression):
    places = tuple(Place(name, name, 9, tokens) for name, tokens in MARKING.items())
    loaded = load_net(Net(places, (), ()), [TRUE], rewards=Rewards(expression))
    return build_chain(loaded, budget()).earnings.steady[0]


@seeded(150)
@given(st.recursive(LEAVES, operations, max_leaves=12))
def test_the_interpreter_agrees_with_python(expression):
    assert in_kernel(expression) == value_of(expression, MARKING)


@pytest.mark.parametrize(
    ("operator", "operands", "expected"),
    [
        ("/", (7, 2), 3.5),
        ("pow", (2, 10), 1024),
        ("mod", (-1, 7), 6),
        ("sqrt", (49,), 7),
        ("exp", (1,), math.e),
        ("log", (7,), math.log(7)),
    ],
)
def test_functions(operator, operands, expected):
    assert in_kernel(Operation(operator, tuple(map(Number, operands)))) == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize("seed", range(10))
def test_components_are_those_of_scipy_and_come_last_first(seed):
    matrix = random_array((200, 200), density=0.008, random_state=np.random.default_rng(seed)).tocsr()
    found = decompose(graph_of(matrix))
    count, theirs = csgraph.connected_components(matrix, connection="strong")
    ours = found.component[:200]
    assert found.count == count == len(set(zip(ours, theirs, strict=True)))
    source, target = (ours[ends] for ends in matrix.nonzero())
    assert (target <= source).all()
    assert set(np.flatnonzero(found.bottom[:count] == 0)) == set(source[target < source])


@pytest.mark.parametrize("method", ["exact", "mc"])
@pytest.mark.parametrize(
    ("transition", "cause"),
    [
        ("grow : : [p + p] : 1;", "place p would not hold"),
        ("grow : : [p + 1] : 3 - p * 2;", "rate or weight of grow is negative"),
        ("grow : : [p + p / 2] : 1;", "place p would not hold a whole number"),
    ],
)
def test_overflow_and_bad_rates_are_errors(answer, method, transition, cause):
    with pytest.raises(ftres.InputError, match=cause):
        answer(net("p = 1;", transition), "P=? [ F<=1000 p = 0 ]", method=method)


def test_arcs_read_the_marking_before_the_firing(answer):
    swap = net("a = 2; b = 5; go = 1;", "swap : : [go - 1] & [a = b] & [b = a] : 1;")
    assert answer(swap, "P=? [ F a = 5 & b = 2 ]").value == 1


@pytest.mark.parametrize("method", ["exact", "mc"])
def test_an_endless_loop_of_immediate_transitions_is_a_time_lock(answer, method):
    loop = net(
        "a = 1; b = 0; c = 0;",
        "t : : [a - 1] & [b + 1] : 1; immediate: f : : [b - 1] & [c + 1] : 1; g : : [c - 1] & [b + 1] : 1;",
    )
    with pytest.raises(ftres.AmbiguousModelError, match="time lock"):
        answer(loop, "S=? [ a = 1 ]", method=method)


def test_a_damaged_or_unwritable_cache_is_survived(tmp_path, caplog):
    path = tmp_path / "kernel.bin"
    machine_code._write(path, b"code")
    assert machine_code._read(path) == b"code"
    path.write_bytes(path.read_bytes()[:-1])
    assert machine_code._read(path) is None
    machine_code._write(path / "below a file" / "kernel.bin", b"code")
    assert "FTRES_CACHE" in caplog.text
