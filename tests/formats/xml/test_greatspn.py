import pytest

from semantics.delays import Delay
from tests.formats.xml.small_nets import GREATSPN, element
from tests.formats.xml.solving import marking, passage, rates, read, refusal, share

REPAIR = 'type="EXP" delay="2.0" nservers="1"'
TEMPLATE = GREATSPN.replace(
    '<constant name="N" consttype="INTEGER" value="2"/>',
    '<template name="N" type="INTEGER" last-binding="3"/>',
)


def bound(*values):
    pages = (
        f'<measures gspn-name="machines"><assignments><assignment varname="N" bind-model="SINGLE_VALUE" '
        f'single-val="{value}"/></assignments></measures>'
        for value in values
    )
    return TEMPLATE.replace("</project>", "".join(pages) + "</project>")


def test_servers_are_infinite_unless_counted():
    file = read(GREATSPN.replace('nservers="1"', 'nservers="N + 1"'))
    assert rates(file, Up=5, Down=2) == {"Fail": 2.5, "Repair": 4}
    assert rates(file, Up=0, Down=7) == {"Repair": 6}


def test_a_template_needs_a_value():
    assert "give --const N=VALUE (the editor last used N=3)" in refusal(TEMPLATE)
    assert "--const N=VALUE" in refusal(bound(4, 5))
    assert "whole number" in refusal(TEMPLATE, N=2.5)
    assert [marking(file)["Up"] for file in (read(bound(4, 4)), read(bound(4), N=6))] == [4, 6]


def test_constants_follow_those_that_are_given():
    file = read(GREATSPN.replace('value="0.5"', 'value="1.0 / N"'), N=4)
    assert file.constants == {"fail": 0.25, "N": 4}


def test_integers_divide_as_in_the_editor():
    assert marking(read(GREATSPN.replace('marking="N"', 'marking="7 / N * 2 + Mod[-7, 4]"')))["Up"] == 3
    file = read(GREATSPN.replace('delay="2.0"', 'delay="1/4" guard="#Down / 2 == 1"'))
    assert [rates(file, Up=0, Down=count) for count in (1, 3)] == [{}, {"Repair": 0.25}]
    assert "keeps its fraction" in file.warnings[0]


@pytest.mark.parametrize(
    "rate",
    [
        "when #Down == 1 : 3; when #Down == 2 : 0.5; ever 7;",
        "when #Down &lt; 3 : when #Down == 1 : 3; ever 0.5;; ever 7;",
        "If[#Down > 2, 7, Max[Fract[1.0, 2], 6 - 3 * #Down]]",
    ],
)
def test_rates_that_depend_on_the_marking(rate):
    file = read(GREATSPN.replace('"2.0"', f'"{rate}"'))
    assert [rates(file, Down=count)["Repair"] for count in (1, 2, 3)] == [3, 0.5, 7]


def test_a_marking_dependent_rate_has_one_server():
    file = read(GREATSPN.replace('delay="fail"', 'delay="fail * #Up"'))
    assert rates(file)["Fail"] == 1
    assert "one server" in file.warnings[0]
    computed = read(GREATSPN.replace('delay="fail"', 'delay="3 * fail"'))
    assert rates(computed)["Fail"] == 3
    assert 'set nservers="1"' in computed.warnings[0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("Ceil[7/N] + Round[5/N] + 7/N", 4 + 3 + 3),
        ("If[5/N > 2.2, 1, 0] + If[5/N == 2, 2, 0]", 3),
        ("Binomial[30, 15] + Binomial[1, N] + Binomial[N, 0] + Factorial[4]", 155117520 + 0 + 1 + 24),
        ("If[False -> True -> False, 1, 0] + If[N > 2 <-> False, 2, 0]", 2),
    ],
)
def test_integer_expressions(text, value):
    file = read(GREATSPN.replace('<place name="Down"/>', element("place", name="Down", marking=text)))
    assert (marking(file)["Down"], file.warnings) == (value, ())


def test_a_binomial_of_the_marking():
    file = read(GREATSPN.replace('"2.0"', '"Binomial[#Down, 3]"'))
    assert [rates(file, Down=count)["Repair"] for count in (1, 2, 3, 7)] == [0, 0, 1, 35]


def test_an_arc_that_takes_every_token():
    text = GREATSPN.replace('mult="1"', 'mult="#Down"').replace('head="Up"', 'head="Up" mult="#Down"')
    assert share(read(text), "Down = 2") == pytest.approx(1 / 15)


def test_an_inhibitor_in_the_oldest_spelling():
    arc = '<arc tail="Down" head="Fail" type="INHIBITOR" multiplicity="N - 1"/></edges>'
    assert share(read(GREATSPN.replace("</edges>", arc)), "Down = 1") == pytest.approx(1 / 3)


def test_weights_and_priorities():
    nodes = element("place", name="Scrap") + element("transition", name="Drop", type="IMM", weight="#Up + 1")
    arcs = '<arc tail="Down" head="Drop" kind="INPUT"/><arc tail="Drop" head="Scrap" kind="OUTPUT"/>'
    text = GREATSPN.replace("</nodes>", nodes + "</nodes>").replace("</edges>", arcs + "</edges>")
    assert passage(read(text.replace(REPAIR, 'type="IMM" weight="6"')), "Scrap = 1") == pytest.approx((1, 4))
    assert share(read(text.replace(REPAIR, 'type="IMM" priority="2"')), "Scrap = 0") == 1


@pytest.mark.parametrize(
    ("density", "delay"),
    [
        ("I[2 * N]", Delay("dirac", 4)),
        ("Uniform[1, 3]", Delay("uniform", 1, 3)),
        ("Triangular[fail, 3]", Delay("triangular", 0.5, 3)),
        ("Erlang[0.25, 3]", Delay("gamma", 3, 4)),
        ("Pareto[0.1, 2]", Delay("pareto", 2, 0.1)),
    ],
)
def test_general_transitions(density, delay):
    (step,) = read(GREATSPN.replace(REPAIR, f'type="GEN" delay="{density}"')).net.general
    assert (step.delay, step.keeps_age) == (delay, False)


def test_one_of_several_pages_is_chosen():
    pages = '<gspn name="other"><nodes><place name="P"/></nodes></gspn><unfolding name="u"/></project>'
    text = GREATSPN.replace("</project>", pages)
    assert "--const gspn_page=NUMBER:\n  1 for 'machines'\n  2 for 'other'" in refusal(text)
    assert marking(read(text, gspn_page=2)) == {"P": 0}
    assert "<unfolding>" in refusal(text, gspn_page=3)
    assert "choose one" in refusal(text, gspn_page=0)
    assert marking(read(GREATSPN.replace("</project>", '<unfolding name="u"/></project>'))) == {"Up": 2, "Down": 0}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("<nodes>", '<nodes><color-class name="C"/>', "has no definition"),
        ('name="Down"', 'name="Down" domain="C"', "unknown colour domain C"),
        ('mult="1"', 'mult="&lt;x&gt;"', "found a tuple of colours"),
        ('name="Down"', 'name="Down" type="CONTINUOUS"', "fluid"),
        (REPAIR, 'type="CONT"', "fluid"),
        (REPAIR, 'type="GEN" delay="TruncatedExp[1, 2]"', "density TruncatedExp[1, 2]"),
        (REPAIR, 'type="GEN" delay="0.5*I[1] + 0.5*I[2]"', "is not supported"),
        (REPAIR, 'type="GEN" delay="I[#Up]"', "depends on the marking"),
        (REPAIR, 'type="GEN" delay="Uniform[3, 1]"', "low < high"),
        ('delay="2.0"', 'delay="Sin[1]"', "function 'Sin'"),
        ('delay="2.0"', 'delay="1/(N - 2)"', "divides by 0"),
        ('delay="2.0"', 'delay="#fail"', "unknown place 'fail'"),
        ('delay="2.0"', 'dealy="2.0"', "attribute dealy"),
        ('nservers="1"', 'nservers="0"', "from 1"),
        ('name="Down"', 'name="Up"', "already used on line 5"),
        ('head="Up" kind="OUTPUT"', 'head="Up" kind="INPUT"', "cannot lead from Repair to Up"),
        ('head="Up"', 'head="Top"', "dangles"),
        ('mult="1"', 'mult="0.5"', "whole number"),
    ],
)
def test_refusals(old, new, cause):
    assert cause in refusal(GREATSPN.replace(old, new))
