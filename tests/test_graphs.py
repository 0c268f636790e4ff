"""`Model.to_networkx`, and that an analysis does without networkx."""

import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import ftres

MODELS = Path(__file__).parents[1] / "casestudies" / "models"
TREE = """toplevel T;
T or V P; V 2of3 A B C; P pand D A;
F fdep A B; G pdep=0.5 B C; S seq C D; I 2insp3 A; R rep5 B; Fitter repairbox_priority C D;
A lambda=1 phases=2 interval=1; B lambda=1; C lambda=1 repair=1; D lambda=1 repair=1;
"""
NET = """xspn [net] {
places: p = 3; q = 0; go = 1;
transitions:
stochastic: work : [go >= 1] & [q < 4] : [p - 2] & [q + 1] : 1;
immediate: flush : [q = 4] : [q = 0] : 1;
deterministic: refill : : [go - 1] & [p + q] : 2;
}"""


def test_a_tree_has_every_element_and_the_order_of_its_inputs(saved):
    graph = ftres.load(saved(TREE)).to_networkx()
    kinds = {"P": "pand", "F": "fdep", "G": "pdep", "S": "seq", "I": "inspection", "R": "replacement", "Fitter": "crew"}
    assert graph.graph == {"top_event": "T"}
    assert dict(graph.nodes(data=True)) == {
        "T": {"kind": "or", "threshold": 1},
        "V": {"kind": "vote", "threshold": 2},
        **{name: {"kind": kind} for name, kind in (kinds | dict.fromkeys("ABCD", "event")).items()},
    }
    assert list(graph.out_edges("P", data=True)) == [("P", "D", {"position": 0}), ("P", "A", {"position": 1})]
    assert list(graph.out_edges("F", data="position")) == [("F", "A", 0), ("F", "B", 1)]
    assert nx.descendants(graph, "T") == set("VPABCD")


def test_a_net_has_its_places_transitions_and_arcs(saved):
    graph = ftres.load(saved(NET)).to_networkx()
    assert dict(graph.nodes(data=True)) == {
        ("place", "p"): {"kind": "place", "tokens": 3},
        ("place", "q"): {"kind": "place", "tokens": 0},
        ("place", "go"): {"kind": "place", "tokens": 1},
        ("transition", "work"): {"kind": "exponential"},
        ("transition", "flush"): {"kind": "immediate"},
        ("transition", "refill"): {"kind": "general"},
    }
    assert {(source[1], target[1], *data.values()) for source, target, data in graph.edges(data=True)} == {
        ("go", "work", "read", 1),
        ("q", "work", "inhibit", 4),
        ("p", "work", "input", 2),
        ("work", "q", "output", 1),
        ("q", "flush", "equal", 4),
        ("flush", "q", "reset"),
        ("go", "refill", "input", 1),
        ("refill", "p", "output"),
    }


def test_transitions_of_one_name_stay_apart(saved):
    model = ftres.load(saved('des (0, 3, 3)\n(0, "rate 1", 1)\n(0, "rate 2", 2)\n(1, "rate 3", 0)\n', "chain.aut"))
    kinds = [kind for _, kind in model.to_networkx().nodes(data="kind")]
    assert kinds.count("exponential") == model.summary()["exponential_transitions"] > 1


def test_each_graph_is_new(saved):
    model = ftres.load(saved(TREE))
    model.to_networkx().clear()
    assert model.to_networkx()


@pytest.mark.parametrize("words", [["pumps.dft"], ["mm1.andl", "--query", "S=? [ queue >= 2 ]", "--method", "mc"]])
def test_analyze_does_not_import_networkx(words):
    code = "import sys; from ftres.cli.main import main; sys.exit(main(sys.argv[1:]) or 'networkx' in sys.modules)"
    command = [sys.executable, "-c", code, "analyze", str(MODELS / words[0]), *words[1:]]
    subprocess.run(command, check=True, cwd=MODELS.parents[1])
