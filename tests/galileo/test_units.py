"""Values with units, and parameters with defaults."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from galileo import GalileoError, parse

HOURS = {"s": 1 / 3600, "min": 1 / 60, "h": 1, "days": 24, "weeks": 168, "months": 730, "years": 8760}


def event(attributes, head="unit hours;", **given):
    return parse(f"{head}\ntoplevel A; A {attributes};", **given).events["A"]


def refusal(text, **given):
    with pytest.raises(GalileoError) as caught:
        parse(text, **given)
    return str(caught.value)


@pytest.mark.parametrize(
    ("value", "per_hour"),
    [
        ("200 FIT", 2e-7),
        ("200fit", 2e-7),
        ("3 FPMH", 3e-6),
        ("0.5/year", 0.5 / 8760),
        ("0,5 / year", 0.5 / 8760),
        ("0.5 per year", 0.5 / 8760),
        ("2 per 1000 hours", 2e-3),
        ("1/8 hours", 0.125),
        ("1/(1 day + 8 h)", 1 / 32),
        ("2 * 100 FIT + 1e-7/h", 3e-7),
        ("100 FIT * 2", 2e-7),
        ("10^2 FIT", 1e-7),
        ("(4 h)^-1", 0.25),
        ("50 % * 1 FIT", 5e-10),
        ('"200 FIT"', 2e-7),
    ],
)
def test_rates(value, per_hour):
    assert event(f"lambda={value} dorm=0.5").failure_rate == pytest.approx(per_hour, rel=1e-15, abs=0)
    assert event(f"lambda={value}", "unit years;").failure_rate == pytest.approx(8760 * per_hour, rel=1e-15, abs=0)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.floats(1e-6, 1e6), st.sampled_from(sorted(HOURS)), st.sampled_from(sorted(HOURS)))
def test_any_unit_in_any_model(number, unit, own):
    tree = parse(f"unit {own}; toplevel A; A lambda={number}/{unit}; R rep{number} {unit} first={number}{unit} A;")
    ratio = HOURS[unit] / HOURS[own]
    assert tree.events["A"].failure_rate == pytest.approx(number / ratio, rel=1e-14)
    assert tree.inspections[0].period == tree.inspections[0].first == pytest.approx(number * ratio, rel=1e-14)


@pytest.mark.parametrize(
    ("clock", "period", "rate"),
    [
        ("insp6 months", 0.5, 2),
        ("insp6months", 0.5, 2),
        ("insp(2 * 3 months) cost=5", 0.5, 2),
        ("rep(T)", 0.25, 4),
        ("insp(n) months", 0.5, 2),
        ("2insp4/year", None, 4),
        ("2insp1 per month", None, 12),
    ],
)
def test_clocks(clock, period, rate):
    (found,) = parse(f"unit years; param T = 3 months; param n = 6; toplevel A; A lambda=1; I {clock} A;").inspections
    assert (found.period, found.rate, found.events) == (period, rate, ("A",))


def test_laws_and_costs_take_units():
    found = event("EXT_failPDF=weibull(2, 5 years) EXT_repairPDF=uniform(30 min, 1 day) downcost=48/day")
    assert (found.failure_delay.second, found.repair_delay.first, found.repair_delay.second) == (43800, 0.5, 24)
    assert found.down_cost == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("A lambda=6 months;", "is a time, but must be a rate; take one over it"),
        ("A lambda=1 test=1/2 year;", "is a rate, but must be a time"),
        ("A prob=200 FIT;", "is a rate, but must be a pure number"),
        ("A lambda=1 test=1 year + 5;", "give each term its unit"),
        ("A lambda=1 FIT FIT;", "has a unit already"),
        ("A lambda=2^(1 h);", "unit in an exponent"),
        ("A lambda=200FTI;", "FTI is no unit"),
        ("A lambda=1/yaer;", "did you mean years?"),
        ("A lambda=1e-320 FIT;", "too small"),
        ("A lambda=1 test=1e308 years;", "too large"),
        ("A lambda=1; I 2insp4 months A;", "is a time, but must be a rate"),
        ("A EXT_failPDF=lognormal(5 h, 1);", "must be a pure number"),
        ("param t = 8 h; A lambda=1 repair=t;", "repair=t is a time"),
        ("param x ~ uniform(100, 300 FIT); A lambda=x;", "units do not agree"),
        ("param x ~ lognormal(mean=1 FIT, ef=3 h); A lambda=x;", "must be a pure number"),
        ("param x ~ lognormal(mean=1 h, ef=3); A lambda=x;", "is a time, but must be a rate"),
        ("param x ~ lognormal(1, 2) FIT; A lambda=x;", "arguments and their units"),
        ("param x ~ beta(1, 2); param y = 2*x; param z ~ beta(y, 2); A prob=z;", "uses y, which is uncertain"),
        ("param x = y; param y = 2*x; A lambda=x;", "cycle: x -> y -> x"),
        ("A or d e; d lambda=1; e lambda=1; I insp6 d e;", "d could be a unit or an element"),
        ("param T = 3; A lambda=1; I inspT A;", "in parentheses: insp(T)"),
        ("A lambda~lognormal(1,2);", "declare `param x ~ LAW"),
        ("A lambda=lognormal(1,2);", "an uncertain value is `param x ~ LAW"),
        ("unit days; A lambda=1;", "a second unit"),
    ],
)
def test_refusals(text, words):
    message = refusal(f"unit hours; toplevel A;\n{text}")
    assert message.startswith("<text>:2:")
    assert words in message
    assert "\n" not in message


def test_a_unit_needs_the_models_own():
    assert "add a line such as `unit hours;`" in refusal("toplevel A; A lambda=200 FIT;")
    assert "did you mean hours?" in refusal("unit huors; toplevel A; A lambda=1;")


def test_defaults_follow_each_other_in_any_order():
    head = "unit hours; param rate = 1/life; param life = 2 * half; param half = 1 year;"
    assert event("lambda=rate", head).failure_rate == 1 / 17520
    assert event("lambda=rate", head, constants={"half": 5}).failure_rate == 0.1
    assert event("lambda=rate", head, constants={"life": "1 day"}).failure_rate == 1 / 24
    assert "is a rate, but must be a time" in refusal(f"{head} toplevel A; A lambda=rate;", constants={"life": "1 FIT"})


def test_a_long_chain_of_parameters():
    chain = "".join(f"param x{k} = x{k + 1} + x{k + 1} - x{k + 1};" for k in range(3000))
    tree = parse(f"{chain} param x3000 = 0.5; toplevel A; A prob=x0;")
    assert tree.formulas["A", "probability"]({"x3000": 0.25}) == 0.25


@pytest.mark.parametrize("law", [" ~ lognormal(-12, 1)", "~lognormal(-12,1)", " ~lognormal (sigma = 1, mu = -12)"])
def test_an_uncertain_parameter_stands_for_its_mean(law):
    text = f"param x{law};\nparam idle ~ beta(1, 2);\ntoplevel A; A lambda=2*x;"
    tree = parse(text)
    assert tree.events["A"].failure_rate == pytest.approx(2 * math.exp(-11.5), rel=1e-15)
    assert [warning.partition(", so the mean is used")[0] for warning in tree.warnings] == ["<text>:1: x: uncertain"]
    fixed = parse(text, constants={"x": 3})
    assert (fixed.events["A"].failure_rate, fixed.warnings, fixed.parameters["x"].law) == (6, (), None)


def test_the_new_words_are_still_names():
    tree = parse(
        """param days; param h; toplevel module;
        module or include unit title input endmodule source;
        include and d years; unit 2of2 d per; title lambda=0.5/h; input prob=1; endmodule prob=0.5;
        source lambda=1; d lambda=1; years lambda=1; per lambda=1;
        author insp(24*days) d years; revision rep6 first=0 per years;""",
        constants={"days": 2, "h": 4},
    )
    assert set(tree.gates) == {"module", "include", "unit"}
    assert tree.events["title"].failure_rate == 0.125
    assert [(each.period, each.events) for each in tree.inspections] == [(48, ("d", "years")), (6, ("per", "years"))]
    assert (tree.time_unit, tree.title) == (None, "")
