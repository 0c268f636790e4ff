import pytest

from semantics.delays import Delay
from tests.formats.xml.small_nets import PIPE, element, labelled, pipe, pipe_arc
from tests.formats.xml.solving import marking, passage, rates, read, refusal, share

STANDARD = """<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">
<net id="n" type="http://www.pnml.org/version-2009/grammar/ptnet">
<page id="top">
  <place id="p1"><name><text>Stock</text></name><initialMarking><text> 6 </text></initialMarking></place>
  <transition id="t1"><name><text>Ship</text></name></transition>
  <page id="inner">
    <place id="p2"><name><text>Sent</text></name></place>
    <referencePlace id="r1" ref="r2"/><referencePlace id="r2" ref="p1"/>
    <referenceTransition id="r3" ref="t1"/>
    <arc id="a1" source="r1" target="r3"><inscription><text>2</text></inscription></arc>
    <arc id="a2" source="t1" target="p2"/>
  </page>
</page></net></pnml>"""
COLOURS = element("token", id="Default") + element("token", id="Red")


def timed(key, rate=1, **labels):
    return labelled("transition", key, rate=rate, timed="true", **labels)


def with_prom(**properties):
    listed = (element("property", str(value), key=key) for key, value in properties.items())
    data = element("toolspecific", *listed, tool="StochasticPetriNet", version="0.2")
    return STANDARD.replace("</transition>", data + "</transition>")


def test_pages_and_references_make_one_net():
    file = read(STANDARD)
    assert passage(file, "Sent = 3 & Stock = 0") == pytest.approx((1, 3))
    (warning,) = file.warnings
    assert warning.startswith("net.xml:5: Ship: no timing is given, so an exponential delay of rate 1 ")


def test_ids_stand_in_for_names_that_repeat():
    file = read(STANDARD.replace("Sent", "Stock"))
    assert marking(file) == {"p1": 6, "p2": 0}
    assert "go by their ids" in file.warnings[0]


def test_a_fallback_id_never_takes_the_name_of_another_place():
    places = (labelled("place", key, name=name) for key, name in ("aX", "bX", "ca"))
    assert list(marking(read(pipe(*places)))) == ["a", "b", "c"]


def test_timing_from_prom():
    assert rates(read(with_prom(distributionType="EXPONENTIAL", distributionParameters=2.5))) == {"Ship": 2.5}
    (step,) = read(with_prom(distributionType="DETERMINISTIC", distributionParameters=4)).net.general
    assert step.delay == Delay("dirac", 4)
    (step,) = read(with_prom(distributionType="IMMEDIATE", weight=3, priority=2)).net.immediate
    assert (step.weight.value, step.priority) == (3, 2)


def test_priorities_come_before_weights():
    parts = [labelled("place", "Start", initialMarking=1)]
    for name, weight, priority in (("A", 1, 2), ("B", 3, 2), ("C", 100, 1)):
        parts += [
            labelled("place", name),
            labelled("transition", f"To{name}", rate=weight, timed="false", priority=priority),
            pipe_arc("Start", f"To{name}"),
            pipe_arc(f"To{name}", name),
        ]
    assert share(read(pipe(*parts)), "B = 1") == pytest.approx(3 / 4)


@pytest.mark.parametrize(
    ("capacity", "arc"),
    [(3, ""), (0, pipe_arc("Q", "In", 3, "inhibitor")), (0, pipe_arc("Q", "In", 3, "inhibition"))],
)
def test_a_queue_is_bounded_by_a_capacity_or_an_inhibitor(capacity, arc):
    queue = labelled("place", "Q", capacity=capacity)
    file = read(pipe(queue, timed("In"), timed("Out", 2), pipe_arc("In", "Q"), pipe_arc("Q", "Out"), arc))
    assert share(file, "Q = 3") == pytest.approx(1 / 15)


def test_colours_unfold_and_share_their_capacity():
    file = read(
        pipe(
            COLOURS,
            labelled("place", "Q", capacity=2, initialMarking="Red,1,Default,0"),
            timed("Black"),
            timed("Paint", 3),
            pipe_arc("Black", "Q", "Default,1,Red,0"),
            pipe_arc("Paint", "Q", "Red,1"),
        )
    )
    assert marking(file) == {"Q_Default": 0, "Q_Red": 1}
    assert share(file, "Q = 2 & Q_Red = 2") == pytest.approx(3 / 4)


def test_expressions_ask_for_tokens_colours_and_capacities():
    place = labelled("place", "Q", capacity=9, initialMarking="Default,1,Red,2")
    file = read(pipe(COLOURS, place, timed("T", "100*cap(Q) + 10*#(Q) + #(Q@ Red)"), timed("U", "#(Q, Red)")))
    assert rates(file) == {"T": 932, "U": 2}


def test_an_inhibitor_without_weights_wants_every_colour_gone():
    file = read(pipe(COLOURS, labelled("place", "Q"), timed("T"), pipe_arc("Q", "T", "", "inhibitor")))
    assert (rates(file), rates(file, Q_Red=1), rates(file, Q_Default=1)) == ({"T": 1}, {}, {})


def test_an_arc_that_takes_all_tokens_needs_one():
    file = read(pipe(labelled("place", "Q", initialMarking=5), timed("T", 4), pipe_arc("Q", "T", "#(Q)")))
    assert passage(file, "Q = 0") == pytest.approx((1, 1 / 4))
    assert rates(file, Q=0) == {}


def test_a_marking_parameter():
    place = '<place id="Q"><toolspecific tool="PIPE" version="2.5" markingDefinition="n"/></place>'
    text = pipe(element("definition", name="n", type="marking", expression="4"), place)
    assert (marking(read(text)), marking(read(text, n=7))) == ({"Q": 4}, {"Q": 7})


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (STANDARD, "grammar/ptnet", "grammar/symmetricnet", "symmetric nets are not supported"),
        (STANDARD, "grammar/ptnet", "grammar/highlevelnet", "high-level nets are not supported"),
        (STANDARD, "inscription", "hlinscription", "high-level"),
        (STANDARD, "</net>", '</net><net id="m"/>', "2 nets (n and m)"),
        (STANDARD, 'ref="p1"', 'ref="r1"', "circle"),
        (STANDARD, 'ref="p1"', 'ref="t1"', "not a place"),
        (STANDARD, 'id="p2"', 'id="p1"', "id p1 is already used on line 4"),
        (STANDARD, 'target="p2"', 'target="p9"', "dangles"),
        (STANDARD, 'source="t1"', 'source="p1"', "joins two places"),
        (STANDARD, " 6 ", "2.5", "whole number"),
        (STANDARD, " 6 ", "3000000000", "whole number"),
        (STANDARD, "</transition>", "<delay/></transition>", "<delay> in <transition>"),
        (
            STANDARD,
            "</transition>",
            '<toolspecific tool="oris"><stochastic/></toolspecific></transition>',
            "data of oris",
        ),
        (STANDARD, 'id="t1"', 'id="t1" guard="x"', "attribute guard"),
        (PIPE, "Default,0", "Default,3", "capacity is 2"),
        (PIPE, "Default,2", "Blue,2", "Blue, which is not declared"),
        (PIPE, "Default,2", "Default,2,Default,1", "twice"),
        (PIPE, "2.0", "-2", "0 or more"),
        (PIPE, "2.0", "NaN", "unknown name 'NaN'"),
        (PIPE, "2.0", "#(Side)", "unknown place 'Side'"),
        (PIPE, "<timed><value>true</value></timed>", "", "whether it is timed"),
        (PIPE, "2.0</value></rate><timed><value>true", "0</value></rate><timed><value>false", "weight 0"),
        (PIPE, 'rateDefinition="fail"', 'rateDefinition="r"', "no <definition>"),
        (PIPE, "</arc>", "<tagged><value>true</value></tagged></arc>", "tagged arcs"),
        (PIPE, "normal", "transport", "type transport"),
        (PIPE, "normal", "inhibitor", "from a place to a transition"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, old, new, cause):
    assert cause in refusal(text.replace(old, new))
