"""Reading and writing tests, enablers, failures on demand and common-cause groups."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from galileo import GalileoError, parse, write
from tests.trees import close, seeded

THREE = "toplevel T; T and A B C; A lambda=2; B lambda=2; C lambda=2;\n"
times = st.floats(1e-6, 1e9)
shares = st.floats(1e-6, 1)


@seeded(60)
@given(times, st.none() | st.just(0.0) | times, st.booleans(), shares, st.sampled_from([" ", "\n", "\r\n\t"]))
def test_attributes_are_read_and_written(period, first, enabler, chance, gap):
    start = "" if first is None else f"FIRST = {first!r}"
    spare = gap.join(["B lambda=1 dorm=3", start, f"test={period!r} enabler={enabler} ondemand={chance!r};"])
    tree = parse(f"toplevel T; T wsp A B; A lambda=1; R rep{period!r}{gap}{start}{gap}A; {spare}")
    assert [(clock.events, clock.period, clock.first) for clock in tree.inspections] == [
        (("A",), period, first),
        (("B",), period, first),
    ]
    event = tree.events["B"]
    assert (event.enabler, event.on_demand, event.dormancy, tree.warnings) == (enabler, chance, 3, ())
    assert parse(write(tree)) == tree


@seeded(60)
@given(st.sampled_from(["beta", "mgl", "alpha"]), st.lists(shares, min_size=2, max_size=5))
def test_a_member_keeps_its_total_rate(model, factors):
    names = [f"E{number}" for number in range(len(factors))]
    written = {
        "beta": repr(factors[0]),
        "mgl": f"mgl({', '.join(map(repr, factors[1:]))})",
        "alpha": f"ALPHA ({','.join(repr(each / sum(factors)) for each in factors)})",
    }[model]
    events = "".join(f"{name} lambda=3 test=5;" for name in names)
    tree = parse(f"toplevel T; T and {' '.join(names)}; G ccf={written} {' '.join(names)}; {events}")
    for name in names:
        causes = [name, *(each.trigger for each in tree.dependencies if name in each.dependents)]
        assert math.fsum(tree.events[cause].failure_rate for cause in causes) == close(3)
    assert sorted(clock.events[0] for clock in tree.inspections) == sorted(tree.events)
    assert parse(write(tree)) == tree


@pytest.mark.parametrize(
    ("factors", "rates"),
    [
        ("mgl(0.1, 0.3)", [2 * 0.9, 2 * 0.1 * 0.7 / 2, 2 * 0.1 * 0.3]),
        ("alpha(0.9, 0.07, 0.03)", [2 * 0.9 / 1.13, 2 * 0.07 / 1.13, 2 * 0.09 / 1.13]),
    ],
)
def test_rates_of_a_group_of_three(factors, rates):
    events = parse(f"{THREE} G ccf={factors} A B C;").events
    assert [events[name].failure_rate for name in ("B", "G[A,C]", "G")] == close(rates)


def test_a_cause_is_maintained_like_its_first_member():
    events = "A lambda=1 repair=2 enabler=1; B lambda=1 repair=3;"
    tree = parse(f"toplevel T; T and A B; {events} G ccf=0.1 A B; I 2rep1 A B; Crew ru A;")
    assert (tree.events["G"].repair_rate, tree.events["G"].enabler) == (2, True)
    assert (tree.inspections[0].events, tree.crews[0].events) == (("A", "B", "G"), ("A", "G"))


def test_a_test_does_not_take_a_written_name():
    tree = parse("toplevel A.test; A.test or A; A lambda=1 test=2;")
    assert tree.inspections[0].name not in tree.gates


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("X lambda=1 test=0;", "test=0 must be above 0"),
        ("X lambda=1 first=1;", "needs test="),
        ("X lambda=1 test=1 first=-1;", "0 or more"),
        ("X prob=0.1 test=1;", "prob= alone"),
        ("X lambda=1 test=1 initial=0.1;", "not supported with test="),
        ("X lambda=1 enabler=2;", "0 or 1"),
        ("X lambda=1 ondemand=0.1;", "needs a spare"),
        ("X wsp A Y; Y lambda=1 res=0.5 ondemand=0.1;", "with res="),
        ("X or A; I 2insp1 first=1 A;", "needs a clock with fixed dates"),
        ("X or A; I insp1 A first=1;", "between insp1 and its inputs"),
        ("X or A; I insp1 first=1 first=2 A;", "given twice"),
        ("X lambda=2; G ccf=0.1 A X;", "X is unlike A"),
        ("X lambda=1 phases=2; G ccf=0.1 A X;", "one constant failure rate"),
        ("X or A; G ccf=0.1 A X;", "is a gate"),
        ("X or A; G ccf=0.1 A;", "at least two"),
        ("X or A; G ccf=0.1 A Y;", "Y is not defined"),
        ("X lambda=1; G ccf=1.1 A X;", "between 0 and 1"),
        ("X lambda=1; G ccf=mgl(0.1, 0.2) A X;", "needs 1"),
        ("X lambda=1; G ccf=alpha(0.5, 0.2) A X;", "sum to 0.7"),
        ("X lambda=1; G ccf=0.1 A X; H ccf=0.1 X A;", "already in the group G"),
        ("X or G B; B lambda=1; G ccf=0.1 A B;", "G is a ccf group"),
        ("X lambda=1 transient=1; G ccf=0.1 A X;", "in a ccf group"),
        ("X lambda=1 transient=1 repair=1;", "with repairs"),
        ("X prob=0.1 transient=1;", "constant failure rate"),
        ("X pand-excl A B; B lambda=1 repair=1;", "exclusive gate is not supported"),
        ("X pand A B; B lambda=1; C lambda=1; M mutex X C;", "through the pand gate X"),
        ("X or B; B lambda=1 initial=0.1; M mutex X A;", "which has initial="),
        ("X lambda=1; R rdep A X;", "without a factor"),
    ],
)
def test_bad_values_name_file_line_and_cause(line, words):
    with pytest.raises(GalileoError, match=f"plant.dft:2:.*{words}"):
        parse(f"toplevel T; T and A X; A lambda=1;\n{line}", source="plant.dft")
