import pickle

import pytest

from galileo import GalileoError, Problem, parse


def problems(text, **options):
    with pytest.raises(GalileoError) as caught:
        parse(text, **options)
    return caught.value.problems


@pytest.mark.parametrize(
    ("attributes", "words"),
    [
        ("lambda=-1", "lambda=-1 must be a rate of 0 or more"),
        ("lambda=inf", "must be a finite number"),
        ("lambda=1e999", "too large"),
        ("lambda=9^9^9", "too large"),
        ("lambda=1e-999", "too small"),
        ("lambda=1e-200*1e-200", "too small"),
        ("lambda=1/0", "divides by zero"),
        ("lambda=(-1)^0.5", "no real value"),
        ("lambda=1,000", "write 1000 or 1.000"),
        ("lambda=1, dorm=0", "no comma after"),
        ("lambda=(1", "not a number"),
        ("lambda= dorm=0", "lambda= has no value"),
        ("lambda=mu", "--const mu=VALUE"),
        ("lambda=1 Lambda=1", "lambda= is given twice"),
        ("lambda=1 repiar=1", "repiar; did you mean repair?"),
        ("lambda=1 res=12", "res=12 must be between 0 and 1"),
        ("lambda=1 phases=1.5", "whole number"),
        ("lambda=1 phases=10001", "1 to 10000"),
        ("lambda=1 phases=2 interval=3", "at most the number of phases"),
        ("lambda=1 hourly", "found hourly"),
        ("lambda=1 per hour", "add a line such as `unit hours;`"),
        ("dorm=0", "needs lambda= or prob="),
        ("prob=0.1 repair=1", "repair=1 is not supported with prob= alone"),
        ("lambda=1 cov=0.9", "cov=0.9 is not supported"),
        ("lambda=1 repl=2", "repl=2 is not supported"),
        ("lambda=1 shape=2", "Weibull"),
    ],
)
def test_bad_event(attributes, words):
    (problem,) = problems(f"toplevel Valve;\nValve {attributes};")
    assert problem.line == 2
    assert problem.message.startswith("Valve: ")
    assert words in problem.message


@pytest.mark.parametrize(
    ("statements", "words"),
    [
        ("T and A Pmup", "Pmup is not defined; did you mean Pump?"),
        ("T and A pump", "did you mean Pump?"),
        ("T adn A Pump", "unknown gate type adn; did you mean and?"),
        ('T "A" "Pump"', "expected a gate type"),
        ('T and "A", "Pump"', "not commas"),
        ("T and", "at least one input"),
        ("T 2of3 A Pump", "2of3 needs 3 inputs, but lists 2"),
        ("T vot3 A Pump", "from 1 to 2"),
        ("T 0of2 A Pump", "from 1 to 2"),
        *((f"T {keyword} A A", "A is listed twice") for keyword in ("1of2", "pand", "por", "wsp")),
        ("T pand-excl A Pump", "exclusive gate is not supported"),
        ("T por< A Pump", "exclusive gate is not supported"),
        ("T or A Loop; Loop or T", "T -> Loop -> T"),
        ("T or T", "T -> T"),
        ("T or A; A lambda=2", "A is defined twice, first on line 2"),
        ("T or A; toplevel A", "a second toplevel"),
        ("T fdep A Pump", "toplevel: T is a dependency"),
        ("T or F; F fdep A Pump", "none of its inputs"),
        ("T pand A F; F fdep A Pump", "F is a dependency"),
        ("T or A I; I 1insp1 A", "I is an inspection"),
        ("T or A; F fdep A", "a trigger and at least one dependent"),
        ("T or A; F pdep=2 Pump A", "between 0 and 1"),
        ("T or A; I insp0 A", "the period of insp0 must be above 0"),
        ("T or A; I rep1e-320 A", "too small"),
        ("T or A; I insp3 Coin", "repairing Coin is not supported"),
        ("T or A; I 2insp0 A", "must be above 0"),
        ("T or A; I 10001insp1 A", "1 to 10000"),
        ("T or A; I 2insp4 Coin", "repairing Coin is not supported"),
        ("T or A; R repairbox_random A", "repairbox_random is not supported"),
        ("T or A; R repairbox_lifo A", "repairbox_lifo is not supported"),
        ("T or A; R rbox prio A", "rbox is not supported"),
        ("T or A; R repairbox_single A Pump", "takes one event"),
        ("T or A; R repairbox_priority A A", "A is listed twice"),
        ("T or A; R repairbox_priority B; B lambda=1 repair=1 prio=2", "ranks by position"),
        ("T or A; R repairbox_fcfs Pump", "Pump needs a repair rate"),
        ("T or A; F fxdep A Pump", "fxdep is not supported"),
        ("T or B; B fail~exponential(1) repair~uniform(1,2)", "write EXT_failPDF="),
        ("T or A; R ru Pump", "Pump needs a repair rate"),
        ("T or A; R ru T", "T is a gate"),
        ("T or A; R ru A; S ru_p A", "already has the crew R"),
        ('T or "A', "quotation mark is missing"),
        ("T or A; /* to do", "never closed"),
    ],
)
def test_bad_structure(statements, words):
    (problem,) = problems(f"toplevel T;\nA lambda=1 repair=1; Pump lambda=1; Coin prob=0.5;\n{statements};")
    assert words in problem.message


@pytest.mark.parametrize("line", range(1, 6))
@pytest.mark.parametrize("quote", ["", '"'])
def test_forgotten_semicolon(line, quote):
    lines = [
        "toplevel |T|;",
        "|T| or |G|;",
        "|A| lambda=1;",
        "|G| and |A| |B|;",
        "|B| lambda=2;",
        "|F| fdep A B;",
    ]
    lines = [each.replace("|", quote) for each in lines]
    lines[line - 1] = lines[line - 1].rstrip(";")
    (problem,) = problems("\n".join(lines))
    assert (problem.line, problem.column) == (line, len(lines[line - 1]) + 1)
    assert "missing semicolon" in problem.message


def test_no_toplevel_names_the_candidates():
    (problem,) = problems("T or A; U or A; A lambda=1;")
    assert "toplevel" in problem.message
    assert problem.message.endswith("T, U")


@pytest.mark.parametrize(
    ("constants", "message"),
    [
        ({}, "parameter rate has no value: give one with --const rate=VALUE"),
        ({"rate": float("nan")}, "parameter rate needs a finite number from --const"),
        ({"rate": 1, "rat": 1}, "--const rat: the tree has no such parameter; did you mean rate?"),
    ],
)
def test_bad_constants(constants, message):
    (problem,) = problems("param rate; toplevel A; A lambda=rate;", constants=constants)
    assert problem.message == message


def test_problems_come_together_in_file_order():
    found = problems("toplevel T;\nT or A B;\nA lambda=-1;", source="plant.dft")
    assert found[0] == Problem("plant.dft", 2, 8, "T: B is not defined")
    assert str(pickle.loads(pickle.dumps(GalileoError(found)))).splitlines() == [
        "plant.dft:2:8: T: B is not defined",
        "plant.dft:3:10: A: lambda=-1 must be a rate of 0 or more",
    ]


def test_the_list_is_capped():
    found = problems("toplevel T; T or " + " ".join(f"E{number}" for number in range(100)))
    assert len(found) == 21
    assert str(found[-1]) == "<text>: and 80 more"
