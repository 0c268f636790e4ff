import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import casestudies
from galileo import (
    BasicEvent,
    Crew,
    Delay,
    Dependency,
    FaultTree,
    GalileoError,
    Gate,
    GateKind,
    Inspection,
    RateDependency,
    Restriction,
    parse,
    read,
    write,
)
from galileo.structure import relevant

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)

PUMPS = (Path(casestudies.__file__).parent / "models" / "pumps.dft").read_text()
WEAR = """toplevel "T"; "T" or "S" "C" "D"; "S" wsp "A" "B"; "I" insp30 "C"; "R" repairbox_priority "B" "A";
"A" EXT_failPDF=weibull(2, 500) EXT_repairPDF=uniform(1,3); "C" rate=90 shape=2; "D" mean=1 stddev=2;
"B" EXT_failPDF=erlang(2,0.1) EXT_dormPDF=erlang(2,0.3) EXT_repairPDF=lognormal(0.5,0.6);"""
PIECES = [
    *';="/*,()-^0 \n',
    "toplevel",
    "param",
    "2insp4",
    "seq",
    "vot2",
    "pdep=",
    "prob=1",
    '"Pumps"',
    "1e400",
    "1e-320",
    "1e308",
    "insp3",
    "EXT_dormPDF=",
    "gamma",
    "dirac(2)",
    "repairbox_single",
    *("module", "endmodule", "input", "unit", "hours", "FIT", "~", "description=", "rdep=2", "cost=1"),
]

names = st.text("abZ9 -.;=/*'é泵", min_size=1, max_size=4).filter(str.strip) | st.sampled_from(["or", "param"])
rates = st.floats(min_value=0, max_value=1e300, exclude_min=True)
shares = st.floats(0, 1)
sizes = st.floats(1e-100, 1e100)
delays = st.one_of(
    st.builds(Delay, st.just("dirac"), sizes),
    st.builds(Delay, st.just("uniform"), st.floats(0, 1), st.floats(2, 1e100)),
    st.builds(Delay, st.just("lognormal"), st.floats(-50, 50), st.floats(0.01, 10)),
    st.builds(Delay, st.sampled_from(["gamma", "weibull", "normal"]), st.floats(0.1, 50), sizes),
)


@st.composite
def with_laws(draw, event):
    if repair := draw(st.none() | delays):
        event = replace(event, repair_rate=1 / repair.mean, repair_delay=repair)
    if failure := draw(st.none() | delays):
        event = replace(event, failure_rate=1 / failure.mean, failure_delay=failure)
        event = replace(event, phases=1, restoration=0.0, interval=event.interval and 1)
        if dormant := draw(st.none() | delays):
            event = replace(event, dormancy=0.0, dormant_delay=dormant)
    elif draw(st.booleans()):
        active = draw(sizes)
        event = replace(event, failure_rate=active, dormancy=draw(sizes) / active)
    return event


@st.composite
def trees(draw):
    def some(pool):
        return tuple(draw(st.lists(st.sampled_from(list(pool)), min_size=1, max_size=3, unique=True)))

    free = draw(st.lists(names, min_size=6, max_size=12, unique=True))
    dependency, restriction, inspection, crew = (free.pop() for _ in range(4))
    events, gates = {}, {}
    for name in free[: len(free) // 2]:
        phases = draw(st.integers(1, 4))
        events[name] = BasicEvent(
            name,
            *draw(st.tuples(rates, st.just(phases), shares, rates, shares, shares)),
            interval=draw(st.none() | st.integers(1, phases)),
            priority=draw(st.integers(-3, 3)),
        )
        events[name] = draw(with_laws(events[name]))
    for name in free[len(events) :]:
        # Nothing dynamic may use a gate that negates, so only the top gate is one.
        kinds = [kind for kind in GateKind if name == free[-1] or kind.value not in ("not", "xor")]
        kind, inputs = draw(st.sampled_from(kinds)), some([*events, *gates])
        inputs = inputs[:1] if kind is GateKind.NOT else inputs
        thresholds = {"and": len(inputs), "or": 1, "vote": draw(st.integers(1, len(inputs)))}
        gates[name] = Gate(name, kind, inputs, thresholds.get(kind.value, 0))
    clock = Inspection(inspection, draw(st.integers(1, 9)), draw(rates), some(events), draw(st.booleans()))
    if period := draw(st.none() | sizes):
        clock = replace(clock, phases=1, rate=1 / period, period=period)
    return FaultTree(
        free[-1],
        events,
        gates,
        (Dependency(dependency, some(free[:-1])[0], some(events), draw(shares)),),
        (Restriction(restriction, draw(st.sampled_from(["seq", "mutex"])), some(events)),),
        (clock,),
        (Crew(crew, some(events), draw(st.booleans())),),
        draw(st.sampled_from(["dftcalc", "storm"])),
    )


def check_tree_or_galileo_error(load):
    try:
        tree = load()
    except GalileoError as error:
        assert len(str(error).encode().splitlines()) == len(error.problems) > 0
    else:
        assert parse(write(tree)) == tree


@seeded
@given(trees())
def test_what_is_written_reads_back(tree):
    assert parse(write(tree)) == relevant(tree)


@settings(seeded, max_examples=50)
@given(st.tuples(*[sizes] * 8), shares, st.booleans(), st.integers(0, 3))
def test_maintenance_reads_back(numbers, detection, each, back):
    corrective, repair_cost, cost, down_cost, gate_cost, gate_down_cost, visit, factor = numbers
    worn = BasicEvent("A", 1, 3, corrective_rate=corrective, repair_cost=repair_cost, cost=cost, down_cost=down_cost)
    tree = FaultTree(
        "T",
        {"A": worn, "B": BasicEvent("B", 2)},
        {"T": Gate("T", GateKind.AND, ("A", "B"), 2, cost=gate_cost, down_cost=gate_down_cost)},
        inspections=(Inspection("I", 2, 4, ("A",), cost=visit, each=each, detection=detection, back=back),),
        rate_dependencies=(RateDependency("R", "B", ("A",), factor),),
    )
    assert parse(write(tree)) == tree


def test_a_name_that_cannot_be_quoted_is_not_written():
    with pytest.raises(ValueError, match="cannot be written"):
        write(FaultTree("a\nb", {"a\nb": BasicEvent("a\nb", 1.0)}, {}))


@seeded
@given(st.text() | st.lists(st.sampled_from(PIECES)).map(" ".join))
def test_any_text(text):
    check_tree_or_galileo_error(lambda: parse(text))


@seeded
@given(data=st.binary())
def test_any_bytes(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "any.dft"
    path.write_bytes(data)
    check_tree_or_galileo_error(lambda: read(path))


@pytest.mark.parametrize("text", [PUMPS, WEAR], ids=["pumps", "wear"])
@seeded
@given(
    edits=st.lists(st.tuples(st.integers(0, 10_000), st.sampled_from(["", *PIECES]) | st.text(max_size=2)), max_size=3)
)
def test_a_mutated_file(text, edits):
    tokens = re.findall(r'"\w+"|[\w.-]+|\S|\s+', re.sub("//.*", "", text))
    for place, replacement in edits:
        tokens[place % len(tokens)] = replacement
    check_tree_or_galileo_error(lambda: parse("".join(tokens)))


numbers = st.sampled_from(["0", "1", "2", "0.5", "-1", "1e-320", "1e-300", "1e300", "1.7e308"])
calls = st.builds("{}({})".format, st.sampled_from(["exponential", "rayleigh", "dirac"]), numbers) | st.builds(
    "{}({},{})".format,
    st.sampled_from(["erlang", "uniform", "normal", "lognormal", "weibull", "gamma"]),
    numbers,
    numbers,
)


@settings(seeded, max_examples=400)
@given(
    st.fixed_dictionaries({"EXT_failPDF": calls}, optional={"EXT_dormPDF": calls, "EXT_repairPDF": calls}),
    st.sampled_from(["", "phases=2", "res=0.5", "interval=1", "interval=2", "prob=0.5", "dorm=0.5"]),
)
def test_laws_with_extreme_arguments(laws, extra):
    attributes = " ".join(f"{key}={law}" for key, law in laws.items())
    check_tree_or_galileo_error(lambda: parse(f"toplevel T; T wsp A B; A lambda=1; B {attributes} {extra};"))


@seeded
@given(
    st.integers(0, 3),
    st.sampled_from(["id", "name", "type", "children", "voting", "rate", "distribution", "dorm", "shape"]),
    st.recursive(st.none() | st.booleans() | st.floats() | st.integers() | st.text(), st.lists, max_leaves=3),
)
def test_mutated_json(index, field, value):
    nodes = [
        {"id": "0", "name": "T", "type": "vot", "voting": 1, "children": ["1", "2", "3"]},
        {"id": "1", "name": "A", "type": "be", "rate": "1"},
        {"id": "2", "name": "B", "type": "be", "rate": 2},
        {"id": "3", "name": "C", "type": "be", "distribution": "weibull", "rate": 2, "shape": 3},
    ]
    nodes[index][field] = value
    text = json.dumps({"toplevel": "0", "nodes": [{"data": node} for node in nodes]})
    check_tree_or_galileo_error(lambda: parse(text))
