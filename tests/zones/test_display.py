import json

import pytest

from ftres.basics.errors import InputError
from ftres.zones import build_zones
from ftres.zones.display import as_json, describe, plot
from ftres.zones.orders import Orders
from semantics.expressions import FALSE, compare
from semantics.petri import PetriPlace
from tests.zones.nets import net_of, tandem, transition


@pytest.fixture(scope="module")
def graph():
    return build_zones(*tandem(10), Orders(0.01, (2, 1, 0)))


def test_the_description_uses_the_names_of_the_net(graph):
    lines = [line.partition(": ")[2] for line in describe(graph)]
    assert (lines[0], lines[-1]) == ("b >= 10: goal", "a = 0 & b = 0: the goal cannot be reached")
    assert "1 <= b <= 9 & a + b >= 10: distance 10 - b, by transfer" in lines
    assert "b = 0 & a + b >= 10: distance 9, by transfer" in lines
    assert any(line.endswith("by several transitions") for line in describe(graph.merged()))


def test_what_holds_everywhere_is_said_once():
    net = net_of([PetriPlace("a", 0, 5)], transition("add", 1, gives="a"))
    assert describe(build_zones(net, compare("a", ">=", 3), FALSE, Orders(0.1, (0,)))) == [
        "everywhere: a <= 5",
        "zone 1: a >= 3: goal",
        "zone 2: a <= 2: distance 0, by add",
    ]


def test_the_json_form_gives_the_same_distances(graph):
    data = json.loads(json.dumps(as_json(graph), allow_nan=False))
    marking = {"a": 2, "b": 5}

    def total(form):
        return sum(factor * marking[name] for name, factor in form["coefficients"].items())

    (zone,) = (each for each in data["zones"] if all(total(row) <= row["at_most"] for row in each["constraints"]))
    assert total(zone["distance"]) + zone["distance"]["constant"] == graph.distance_at((2, 5))
    assert (zone["step"], zone["goal"]) == ("arrive", False)
    assert data["statistics"]["final_zones"] == len(data["zones"])


@pytest.mark.parametrize(("suffix", "start"), [("svg", b"<?xml"), ("PNG", b"\x89PNG"), ("pdf", b"%PDF")])
def test_the_suffix_chooses_the_format(graph, tmp_path, suffix, start):
    plot(graph, path := tmp_path / f"zones.{suffix}", "a", "b", extent=(5_000, 20))
    assert path.read_bytes().startswith(start)


def test_names_are_drawn_as_plain_text(tmp_path):
    name = r"$\no{such$"
    net = net_of([name, "b", PetriPlace("c", 2)], transition("add", 1, gives=[name, "b"]))
    plot(build_zones(net, compare("b", ">=", 3), FALSE, Orders(0.1, (0,))), tmp_path / "z.svg", name, "b")
    picture = (tmp_path / "z.svg").read_text("utf-8")
    assert f">{name}<" in picture
    assert "with c = 2" in picture


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (("z.txt", "a", "b"), "must end in"),
        (("z.svg", "a", "c"), "'c' is not a place"),
        (("z.svg", "a", "a"), "two different places"),
        (("z.svg", "a", "b", 0), "at least 1"),
        (("missing/z.svg", "a", "b"), "cannot be written"),
    ],
)
def test_a_bad_request_is_an_input_error(graph, tmp_path, arguments, reason):
    with pytest.raises(InputError, match=reason):
        plot(graph, tmp_path / arguments[0], *arguments[1:])
