import math

import pytest

from ftres.formats.xml.prom import PROM_SWITCH
from semantics.delays import Delay
from tests.formats.xml.small_nets import element, labelled
from tests.formats.xml.solving import marking, passage, rates, read, refusal


def data(**properties):
    listed = (element("property", str(value), key=key) for key, value in properties.items())
    return element("toolspecific", *listed, tool="StochasticPetriNet", version="0.2")


def step(name, source, target, law, parameters="", **more):
    timing = data(distributionType=law, distributionParameters=parameters, **more)
    arcs = element("arc", source=source, target=name) + element("arc", source=name, target=target)
    return element("transition", timing, id=name) + arcs


def net(*steps, policy=None, tokens=1):
    places = labelled("place", "Open", initialMarking=tokens) + element("place", id="A") + element("place", id="B")
    on_net = data(timeUnit="hours", executionPolicy=policy) if policy else ""
    return element("pnml", element("net", on_net, element("page", places, *steps), id="n"))


RACE = "race (enabling memory)"
WORK = step("Work", "Open", "A", "EXPONENTIAL", 8)


def test_prom_gives_a_mean_and_pm4py_a_rate():
    file = read(net(WORK, policy=RACE))
    assert (rates(file), file.warnings) == ({"Work": 1 / 8}, ())
    guessed = read(net(WORK))
    assert rates(guessed) == {"Work": 8}
    assert "PM4Py's rate; for ProM's mean, give --const pnml_prom=1" in guessed.warnings[0]
    for switch, rate in ((0, 8), (1, 1 / 8)):
        told = read(net(WORK), **{PROM_SWITCH: switch})
        assert (rates(told), told.warnings) == ({"Work": rate}, ())
    assert "1 for ProM" in refusal(net(WORK), pnml_prom=2)


def test_a_module_and_final_markings_suggest_prom():
    text = net(WORK).replace("<net", "<module><net").replace("</net>", "</net><finalmarkings/></module>")
    assert rates(read(text)) == {"Work": 1 / 8}
    assert "--const pnml_prom=0" in read(text).warnings[0]


@pytest.mark.parametrize(
    ("policy", "law", "parameters", "delay"),
    [
        (RACE, "UNIFORM", "2;6", Delay("uniform", 2, 6)),
        (None, "UNIFORM", "2;6", Delay("uniform", 2, 8)),
        (RACE, "uniform", "3;3", Delay("dirac", 3)),
        (RACE, "NORMAL", "5;1.0E-1", Delay("normal", 5, 0.1)),
        (RACE, "GAMMA", "2;3", Delay("gamma", 2, 3)),
        (None, "GAMMA", "2;0;3", Delay("gamma", 2, 3)),
        (RACE, "LOGNORMAL", "-1;0.5", Delay("lognormal", -1, 0.5)),
        (None, "LOGNORMAL", "0.5;0;7", Delay("lognormal", math.log(7), 0.5)),
        ("race (age memory)", "DETERMINISTIC", "4", Delay("dirac", 4)),
    ],
)
def test_distributions(policy, law, parameters, delay):
    (found,) = read(net(step("Work", "Open", "A", law, parameters), policy=policy)).net.general
    assert (found.delay, found.keeps_age) == (delay, policy == "race (age memory)")


def test_preselection_draws_by_weight_and_serves_one_at_a_time():
    steps = step("Yes", "Open", "A", "EXPONENTIAL", 2, weight=3), step("No", "Open", "B", "EXPONENTIAL", 10, weight=1)
    file = read(net(*steps, policy="global preselection", tokens=2))
    assert passage(file, "A = 2")[0] == pytest.approx(9 / 16)
    assert passage(file, "Open = 0")[1] == pytest.approx(2 * (0.75 * 2 + 0.25 * 10))


@pytest.mark.parametrize("policy", [RACE, "global preselection"])
def test_a_delay_of_zero_yields_to_immediate_transitions(policy):
    steps = step("Soon", "Open", "A", "DETERMINISTIC", 0), step("Now", "Open", "B", "IMMEDIATE", priority=0)
    assert passage(read(net(*steps, policy=policy)), "B = 1")[0] == 1
    assert passage(read(net(steps[0], policy=policy)), "A = 1") == (1, 0)


def test_prom_marks_the_source_of_an_empty_net():
    assert marking(read(net(WORK, step("On", "A", "B", "IMMEDIATE"), policy=RACE, tokens=0))) == {
        "Open": 1,
        "A": 0,
        "B": 0,
    }


def test_a_clock_that_prom_would_restart_gives_a_warning():
    steps = step("Work", "Open", "A", "UNIFORM", "1;2"), step("Off", "Open", "B", "EXPONENTIAL", 1)
    assert not read(net(*steps, policy=RACE)).warnings
    assert "would restart" in read(net(*steps, step("On", "B", "Open", "IMMEDIATE"), policy=RACE)).warnings[0]


@pytest.mark.parametrize(
    ("policy", "law", "parameters", "cause"),
    [
        ("race (resampling)", "UNIFORM", "1;2", "'race (resampling)'"),
        ("lottery", "EXPONENTIAL", "1", "'lottery'"),
        (RACE, "GAUSSIAN_KERNEL", "1;2", "'GAUSSIAN_KERNEL'"),
        (RACE, "EXPONENTIAL", "0", "above 0"),
        (RACE, "UNIFORM", "1", "low;high"),
        (None, "GAMMA", "2;1;3", "shift of 1"),
        (None, "LOGNORMAL", "1;0;0", "scale above 0"),
    ],
)
def test_refusals(policy, law, parameters, cause):
    assert cause in refusal(net(step("Work", "Open", "A", law, parameters), policy=policy))


def test_foreign_data_is_passed_over_unless_it_may_be_timing():
    def beside(inside):
        return net(WORK, policy=RACE).replace(
            "</transition>", f'<toolspecific tool="X">{inside}</toolspecific></transition>'
        )

    assert not read(beside("")).warnings
    assert (
        "X: this tool's data" in read(beside("<time>0</time><timeUnit>1</timeUnit><trigger type='200'/>")).warnings[0]
    )
    for timing in ("<time>5</time>", '<property key="delay">2</property>', '<a><b eft="1"/></a>', "exp(3)"):
        assert "may be timing" in refusal(beside(timing))
