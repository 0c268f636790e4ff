import json

import pytest

from galileo import Delay, GalileoError, parse, read, write


def document(*nodes, **fields):
    """One node a line, the first on line 2; ids count from 0, and 0 is the top."""
    entries = ",\n".join(json.dumps({"data": {"id": str(index), **node}}) for index, node in enumerate(nodes))
    return json.dumps({"toplevel": "0", **fields})[:-1] + f', "nodes": [\n{entries}]}}'


def event(name, **fields):
    return {"name": name, "type": "be", "rate": "0.5", **fields}


def test_every_kind_of_node():
    text = document(
        {"name": "T", "type": "vot", "voting": 2, "children": ["1", "2", 5, "6"]},
        {"name": "S", "type": "spare", "children": ["3", "4"]},
        {"name": "P", "type": "pand", "inclusive": True, "children": ["3", "7"]},
        event("Pump 1", rate="2*x", dorm="1", transient=False, repair="0"),
        event("B", distribution="erlang", rate=1e-3, phases=2),
        event("C", distribution="probability", prob="0.2"),
        event("D", distribution="const", failed=True),
        event("E", distribution="const", failed=False),
        {"name": "F", "type": "pdep", "probability": "0.3", "children": ["5", "3"]},
        {"name": "Box", "type": "compound"},
        parameters=["x"],
    )
    expected = """toplevel T; T 2of4 S P C D; S wsp "Pump 1" B; P pand "Pump 1" E; F pdep=0.3 C "Pump 1";
        "Pump 1" lambda=6; B lambda=0.001 phases=2 dorm=1; C prob=0.2; D prob=1; E lambda=0;"""
    tree = parse(text, constants={"x": 3})
    assert tree == parse(expected, dialect="storm") == parse(write(tree))
    assert tree.events["B"].line == 6
    assert parse(text, constants={"x": 3}, dialect="dftcalc").events["B"].dormancy == 0


def test_weibull_and_lognormal_nodes():
    tree = parse(
        document(
            {"name": "T", "type": "and", "children": ["1", "2"]},
            event("W", distribution="weibull", rate="2000", shape=2),
            {"name": "L", "type": "be", "distribution": "lognormal", "mean": -1, "stddev": "0.5"},
        )
    )
    assert tree.events["W"].failure_delay == Delay("weibull", 2, 2000)
    assert tree.events["L"].failure_delay == Delay("lognormal", -1, 0.5)


def test_nodes_of_one_name_stay_apart():
    tree = parse(document({"name": "T", "type": "and", "children": ["1", "2"]}, event("A"), event("A")))
    assert tree.gates["T"].inputs == ("A_1", "A_2")
    assert "several nodes have this name" in tree.warnings[0]


@pytest.mark.parametrize(
    ("node", "words"),
    [
        (event("X", rate="-1"), "lambda=-1 must be"),
        (event("X", rate=None), '"rate" is missing'),
        (event("X", rate=[1]), '"rate" must be'),
        (event("X", distribution="pareto"), "pareto is not supported"),
        (event("X", distribution="weibull"), '"shape" is missing'),
        (event("X", distribution="lognormal", mean=1, stddev=0), "stddev=0 must be above 0"),
        ({"name": "X", "type": "vot", "voting": "2", "children": ["0"]}, "from 1 to 1"),
        ({"name": "X", "type": "or", "children": ["9"]}, "child 9"),
        ({"name": "X", "type": "sprae"}, "did you mean spare?"),
    ],
)
def test_errors_name_the_node_and_its_line(node, words):
    with pytest.raises(GalileoError) as caught:
        parse(document(event("A"), node), source="tree.json")
    (problem,) = caught.value.problems
    assert str(problem).startswith("tree.json:3:2: X")
    assert words in problem.message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{\n"nodes": ]}', ":2:10: not valid JSON"),
        ("[1]", "not a fault tree"),
        pytest.param("[" * 100_000, "JSON", id="nested"),
        ("// draft\n" + document(event("A")), "JSON with text before it"),
        (document(event("A"), toplevel="A"), "the id of A is 0"),
        (document(event("A"), event("B", id="0")), "repeats the id 0"),
        (document(event("A", dorm="1")).replace("dorm", "rate"), '"rate" is given twice in A'),
    ],
)
def test_bad_documents(text, words):
    with pytest.raises(GalileoError, match=words):
        parse(text)


def test_what_storm_exports_is_the_tree_it_read(tmp_path):
    storm = pytest.importorskip("stormpy.dft")
    original, exported = tmp_path / "tree.dft", tmp_path / "exported.dft"
    statements = "toplevel T;T or V S P;V 2of3 A B C;S wsp D E;P por A B;F pdep=0.3 A B;M mutex A D;"
    statements += "A lambda=1 phases=2;B lambda=0.5;C prob=0.2;D lambda=2;E lambda=3 dorm=0.25;"
    statements = statements.replace("V S P;", "V S P W L;") + "W rate=2000 shape=2;L mean=1 stddev=0.5;"
    original.write_text(statements.replace(";", ";\n"))
    storm.export_dft_json_file(storm.load_dft_galileo_file(str(original)), str(exported))
    assert read(exported) == read(original, dialect="storm")


def test_transient_events_and_exclusive_gates():
    nodes = [
        {"id": "0", "name": "T", "type": "por", "inclusive": False, "children": ["1", "2"]},
        {"id": "1", "name": "A", "type": "be", "rate": "1"},
        {"id": "2", "name": "B", "type": "be", "rate": "1", "transient": False},
        {"id": "3", "name": "Top", "type": "or", "children": ["0", "4"]},
        {"id": "4", "name": "C", "type": "be", "rate": "1", "transient": True},
    ]
    tree = parse(json.dumps({"toplevel": "3", "nodes": [{"data": node} for node in nodes]}))
    assert tree.gates["T"].exclusive and tree.transient_events == ["C"]
