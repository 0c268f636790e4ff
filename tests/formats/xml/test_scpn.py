import pytest

from ftres.basics.errors import LimitError
from semantics.delays import Delay
from tests.formats.xml.small_nets import SCPN, coloured, element, record, timenet, timenet_arc, timenet_node
from tests.formats.xml.solving import marking, passage, rates, read, refusal, share


def step(name, source, target, token="x", tag="timedTransition", **attributes):
    arcs = timenet_arc(source, name, "x") + timenet_arc(name, target, token)
    return timenet_node(tag, name, **attributes) + arcs


def net(*parts):
    return timenet("SCPN", *parts)


def test_unfolded_names():
    file = read(SCPN)
    assert marking(file) == {
        "Up_a_false": 1,
        "Up_b_false": 1,
        "Down_a_true": 0,
        "Down_b_true": 0,
        "Repair_binding": 0,
    }
    assert file.transition_groups == {
        "Fail": ("Fail_a_false", "Fail_b_false"),
        "Repair": ("Repair_a_true", "Repair_b_true"),
    }


def test_a_counter_is_closed_by_its_local_guard():
    limit = element("parameter", name="n", dataType="int", defaultValue="3")
    count = step("Count", "C", "C", "new(x + 1)", localGuard="x < $n", timeFunction="EXP(x + 2)")
    text = net(coloured("C", tokens="-1"), count, limit)
    assert list(marking(read(text))) == ["C_m1", "C_0", "C_1", "C_2", "C_3", "Count_binding"]
    assert passage(read(text, n=4), "C_4 = 1") == pytest.approx((1, 1 + 2 + 3 + 4 + 5))


def test_endless_colours_reach_a_limit():
    with pytest.raises(LimitError, match=r"net\.xml:\d+: place C gets more than 10,000 colours"):
        read(net(coloured("C", tokens="0"), step("Count", "C", "C", "new(x + 1)")))


def test_too_many_bindings_reach_a_limit():
    arcs = (timenet_arc(place, "T", place.lower()) for place in "ABC")
    places = (coloured(place, tokens=",".join(map(str, range(500)))) for place in "ABC")
    with pytest.raises(LimitError, match="bindings"):
        read(net(*places, timenet_node("timedTransition", "T"), *arcs))


def test_a_single_server_keeps_the_token_that_it_drew():
    arrival = step("Arrive", "Late", "Queue", timeFunction="EXP(1.0)")
    service = step("Serve", "Queue", "Done", timeFunction="EXP(5.0)")
    file = read(net(coloured("Late", tokens="2"), coloured("Queue", tokens="1"), coloured("Done"), arrival, service))
    assert passage(file, "Done_2 = 1 & Done_1 = 0")[0] == 0


def test_a_single_server_draws_by_the_number_of_tokens():
    service = step("Serve", "Queue", "Done", timeFunction="EXP(x)", globalGuard="#Done == 0")
    file = read(net(coloured("Queue", tokens="3'1, 5"), coloured("Done"), service))
    assert share(file, "Done_5 = 1") == pytest.approx(1 / 4)
    assert passage(file, "Done = 1") == pytest.approx((1, 3 / 4 + 5 / 4))


def test_a_server_that_loses_its_token_draws_again():
    places = coloured("Queue", tokens="1, 2"), coloured("Done"), coloured("Lost")
    file = read(net(*places, step("Serve", "Queue", "Done"), step("Steal", "Queue", "Lost")))
    assert passage(file, "Queue = 0") == pytest.approx((1, 1))


def test_an_immediate_weight_does_not_grow_with_the_bindings():
    once = {"tag": "immediateTransition", "globalGuard": "#A + #B == 0"}
    places = coloured("Start", tokens="1, 2'2"), coloured("A"), coloured("B")
    rivals = (
        step("ToA", "Start", "A", **once),
        step("ToB", "Start", "B", localGuard="x == 1", weight=3, **once),
    )
    file = read(net(*places, *rivals))
    assert [share(file, f"{name} = 1") for name in ("A_1", "A_2")] == pytest.approx([1 / 12, 2 / 12])


def test_two_arcs_from_one_place_take_two_tokens():
    arcs = timenet_arc("P", "Add", "a"), timenet_arc("P", "Add", "b"), timenet_arc("Add", "Sum", "new(a + b)")
    file = read(net(coloured("P", tokens="1, 1, 5"), coloured("Sum"), timenet_node("timedTransition", "Add"), *arcs))
    assert len(file.transition_groups["Add"]) == 4
    assert [share(file, f"Sum_{n} = 1") for n in (2, 6, 10)] == pytest.approx([1 / 3, 2 / 3, 0])


def test_an_arc_takes_several_tokens_of_one_colour():
    def pairs(tokens):
        arcs = timenet_arc("P", "T", "2'x"), timenet_arc("T", "Q", "2'x")
        pair = timenet_node("timedTransition", "T", serverType="InfiniteServer")
        return net(coloured("P", tokens=tokens), coloured("Q"), pair, *arcs)

    assert passage(read(pairs("5'0")), "Q = 4") == pytest.approx((1, 1 / 2 + 1))
    assert "may differ in colour" in refusal(pairs("0, 1"))


def test_guards_over_many_colours_reach_a_limit():
    count = step("Count", "C", "C", "new(x + 1)", localGuard="x < 5000", globalGuard="#C > 0")
    with pytest.raises(LimitError, match="guards and rates of Count"):
        read(net(coloured("C", tokens="0"), count))


def test_a_capacity_bounds_all_colours_together():
    parts = [coloured("Q", "bool", capacity=2)]
    for name, token, mean in (("Good", "true", 1), ("Bad", "false", 3)):
        parts += [timenet_node("timedTransition", name, timeFunction=f"EXP({mean})")]
        parts += [timenet_arc(name, "Q", f"new({token})")]
    assert share(read(net(*parts)), "Q = 2 & Q_true = 2") == pytest.approx(9 / 16)


def test_a_filter_counts_some_colours():
    file = read(
        SCPN.replace('serverType="InfiniteServer"', 'serverType="InfiniteServer" globalGuard="few"').replace(
            "</net>", element("definition", name="few", expression='#Down(kind == "a") == 0') + "</net>"
        )
    )
    assert (len(rates(file, Down_b_true=1)), len(rates(file, Down_a_true=1))) == (2, 0)


def test_records_inside_records_and_integer_division():
    types = record("Box", part="Part", full="bool"), record("Part", size="int")
    halve = step("Halve", "P", "P", "x({part={size=x.part.size / 2}})", localGuard="x.full && x.part.size > 1")
    file = read(net(coloured("P", "Box", "{part={size=7}; full=true}"), halve, *types))
    assert list(marking(file)) == ["P_7_true", "P_3_true", "P_1_true", "Halve_binding"]


@pytest.mark.parametrize(
    ("function", "delay"),
    [
        ("Det(x)", Delay("dirac", 3)),
        ("Uni(1, x)", Delay("uniform", 1, 3)),
        ("Triang(0, 2.5)", Delay("triangular", 0, 2.5)),
    ],
)
def test_time_functions(function, delay):
    file = read(net(coloured("P", tokens="3"), step("T", "P", "P", timeFunction=function)))
    assert [each.delay for each in file.net.general] == [delay]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"Random"', '"FIFO"', "FIFO queue"),
        ('"bool"', '"real"', "type real"),
        ('"bool"', '"DateTime"', "type DateTime"),
        ('"bool"', '"Machine"', "contains itself"),
        ("localGuard", "timeGuard", "time guards"),
        ("localGuard", "manualCode", "manual code"),
        ("</net>", "<substitutionTransition/></net>", "hierarchical nets"),
        ("</net>", "<moduleInstance/></net>", "modules"),
        ("EXP(0.5)", "Norm(1, 2)", "time function Norm(1, 2)"),
        ("EXP(0.5)", "EXP(NOW)", "NOW is not supported"),
        ("EXP(1/$fail)", "Det(2)", "InfiniteServer is not supported"),
        ("$fail", "$rate", "unknown parameter '$rate'"),
        ("m.kind !=", "m.sort !=", "unknown attribute 'm.sort'"),
        ("m.kind !=", "m.kind &lt;", "can only be compared"),
        ("worn=true", "worn=DUni(0, 1)", "'DUni' is not a variable"),
        ("worn=true", "worn=#Up", "dependence on the marking"),
        ("worn=true", "kind=1", "type string, found int"),
        ("worn=true", "age=1", "no attribute of Machine"),
        ('text="m"', 'text="m.kind"', "needs a variable"),
        ('text="m"', 'text="2\'m"', "m stands for 2 tokens"),
        ('capacity="0"', 'capacity="1"', "capacity is 1"),
    ],
)
def test_refusals(old, new, cause):
    assert cause in refusal(SCPN.replace(old, new))
