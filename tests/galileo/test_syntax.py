import pytest

from galileo import BasicEvent, Crew, Dependency, Gate, GateKind, Inspection, Restriction, parse

EVENTS = "A lambda=1 repair=1; B lambda=2 repair=1; C lambda=3 repair=1;"


def test_every_attribute_is_read():
    tree = parse("toplevel A;\nA lambda=0.5 phases=3 dorm=0.2 repair=4 res=0.1 prob=0.9 interval=2 prio=-7;")
    assert tree.events["A"] == BasicEvent("A", 0.5, 3, 0.2, 4.0, 0.1, 0.9, 2, -7)
    assert (tree.events["A"].line, tree.dialect, tree.warnings) == (2, "dftcalc", ())


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ("lambda=0", BasicEvent("A", 0.0)),
        ("prob=0.25", BasicEvent("A", None, probability=0.25)),
        ("prob=0.25 repair=0 phases=1 res=0", BasicEvent("A", None, probability=0.25)),
        ("lambda=1 repair=0 interval=0", BasicEvent("A", 1.0)),
        ("lambda=1 cov=1 repl=1 maintain=0 transient=false", BasicEvent("A", 1.0)),
    ],
)
def test_neutral_values_change_nothing(attributes, expected):
    assert parse(f"toplevel A; A {attributes};").events["A"] == expected


@pytest.mark.parametrize(
    ("keyword", "kind", "threshold"),
    [
        ("and", GateKind.AND, 3),
        ("OR", GateKind.OR, 1),
        ("2of3", GateKind.VOTE, 2),
        ("Vot3", GateKind.VOTE, 3),
        ("pand", GateKind.PAND, 0),
        *((spelling, GateKind.POR, 0) for spelling in ("por", "por-incl", "por<=")),
        *((spelling, GateKind.SPARE, 0) for spelling in ("csp", "wsp", "HSP", "spare")),
    ],
)
def test_gates(keyword, kind, threshold):
    tree = parse(f"toplevel T; T {keyword} C A B; {EVENTS}")
    assert tree.gates["T"] == Gate("T", kind, ("C", "A", "B"), threshold)


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("fdep A B C B", Dependency("X", "A", ("B", "C"))),
        ("PDEP = 1 / 4 A B", Dependency("X", "A", ("B",), 0.25)),
        ("fdep T A", Dependency("X", "T", ("A",))),
        ("seq T B", Restriction("X", "seq", ("T", "B"))),
        ("mutex A B", Restriction("X", "mutex", ("A", "B"))),
        ("2insp4 T A B A", Inspection("X", 2, 4.0, ("A", "B"))),
        ("3rep1e-2 A", Inspection("X", 3, 0.01, ("A",), is_replacement=True)),
        ("1insp0,5 A", Inspection("X", 1, 0.5, ("A",))),
        ("ru A B", Crew("X", ("A", "B"))),
        ("ru_f A B A", Crew("X", ("A", "B"))),
        ("RU_P B A", Crew("X", ("B", "A"), by_priority=True)),
    ],
)
def test_elements_beside_the_gates(statement, expected):
    tree = parse(f"toplevel T; T and A B C; X {statement}; {EVENTS}")
    assert (*tree.dependencies, *tree.restrictions, *tree.inspections, *tree.crews) == (expected,)


def test_names_and_comments():
    tree = parse(
        """/* two; "lines
        */ TopLevel Kühl-1.a; // it's "open
        Kühl-1.a or "a; //b" 'c d' x' X' "toplevel" spare X'//end
        ;; "a; //b" lambda=1; "c d" lambda=2; x' lambda=3; X' lambda=4; "toplevel" lambda=5; spare lambda=6"""
    )
    rates = [(name, tree.events[name].failure_rate) for name in tree.gates["Kühl-1.a"].inputs]
    assert rates == [("a; //b", 1), ("c d", 2), ("x'", 3), ("X'", 4), ("toplevel", 5), ("spare", 6)]


def test_and_counts_a_repeated_input_once():
    assert parse(f"toplevel T; T and A B A C; {EVENTS}").gates["T"].threshold == 3


def test_dummy_outputs_are_dropped_but_apply():
    tree = parse(f"toplevel T; T and A F S; F fdep B A; S seq C A; {EVENTS}")
    assert tree.gates["T"] == Gate("T", GateKind.AND, ("A",), 1)
    assert set(tree.events) == {"A", "B", "C"}
    assert [warning.split(": ")[1] for warning in tree.warnings] == ["F, S"]


def test_inspection_warnings():
    tree = parse("toplevel T; T or A B;\nI 1insp1 T;\nA lambda=1; B lambda=1; J 1insp1 A; R 1rep1 B;")
    assert [inspection.name for inspection in tree.inspections] == ["J", "R"]
    only_gates, no_interval = tree.warnings
    assert only_gates.startswith("<text>:2: I: lists only gates")
    assert no_interval.startswith("<text>:3: A: inspected but without interval=")


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (".5", 0.5),
        ("1.0E-04", 1e-4),
        ("0,001", 0.001),
        ("1,5", 1.5),
        ("1,250e-3", 0.00125),
        ("1e\u22123", 0.001),
        ('"2"', 2),
        ("x", 3),
        ("1 + 2 * x", 7),
        ("( 1 + x ) /8", 0.5),
        ("12/x/2", 2),
        ("9-x-1", 5),
        ("2^x^2", 512),
        ("10+-x^2", 1),
        ("2*10^-x", 0.002),
        pytest.param("(" * 5000 + "x" + ")" * 5000, 3, id="nested"),
    ],
)
def test_values(value, expected):
    tree = parse(f"param x; toplevel A; A lambda = {value} repair=1/x;", constants={"x": 3})
    assert (tree.events["A"].failure_rate, tree.events["A"].repair_rate) == (expected, 1 / 3)


def test_parameters_in_keywords():
    text = f"param p; toplevel A; F pdep=p B A; I 2insp(1/p) C A; {EVENTS}"
    tree = parse(text, constants={"p": 0.25})
    assert (tree.dependencies[0].probability, tree.inspections[0].rate) == (0.25, 4)
