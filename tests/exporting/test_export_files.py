import json
import re

import numpy as np
import pytest

import ftres
from ftres.cli.main import main
from ftres.exporting import export
from ftres.exporting.jani import write_jani
from semantics.composition import compose
from tests.networks import aut
from tests.trees import wired

PAIR = "toplevel T; T and A B; A lambda=1e-9 repair=2; B lambda=3e-9 repair=4;"
QUEUE = "spn [q] { places: n = 0; transitions: come : [n < 2] : [n + 1] : 1; go : : [n - 1] : 3 * n; }"


@pytest.mark.parametrize(
    ("name", "to", "start"),
    [
        ("x.dft", None, "toplevel"),
        ("x.JANI", None, "{"),
        ("x.drn", None, "@type: CTMC"),
        ("x.tra", None, "4 8"),
        ("x.tra", "explicit", "4 8"),
        ("x.txt", "explicit", "@type: CTMC"),
        ("x.jani", "pnml", "<?xml"),
        ("x", None, "//"),
    ],
)
def test_the_format_is_the_one_named_or_that_of_the_suffix(saved, tmp_path, name, to, start):
    export(ftres.load(saved(PAIR)), tmp_path / name, to=to)
    assert (tmp_path / name).read_text("utf-8").startswith(start)


def test_galileo_reads_back_with_its_constants_filled_in(saved, answer):
    model = ftres.load(
        saved("param x; toplevel T; T and A B; A lambda=x repair=1; B lambda=1 repair=1;"), constants={"x": 3}
    )
    assert answer(export(model, to="galileo")).value == pytest.approx(3 / 8)


def test_the_files_for_prism(saved, tmp_path):
    export(ftres.load(saved(QUEUE)), tmp_path / "q.tra", labels={"full": "n = 2"})
    assert [(tmp_path / f"q.{suffix}").read_text() for suffix in ("tra", "lab", "sta")] == [
        "3 4\n0 1 1.0\n1 0 3.0\n1 2 1.0\n2 1 6.0\n",
        '0="init" 1="deadlock" 2="full"\n0: 0\n2: 2\n',
        "(n)\n0:(0)\n1:(1)\n2:(2)\n",
    ]


def test_rare_rates_keep_their_digits(saved):
    rates = [
        line.split(":")[1] for line in export(ftres.load(saved(PAIR)), to="explicit").splitlines() if " : " in line
    ]
    assert np.unique(np.array(rates, float)).tolist() == [1e-9, 3e-9, 2, 4]


@pytest.mark.parametrize("kind", ["{0} and", "{0} pand", "{0} wsp", "{0} or {1}; I 2insp4", "{0} and {1}; R ru"])
def test_jani_grows_about_linearly(kind):
    def size(count):
        names = " ".join(f"E{n}" for n in range(count))
        events = "".join(f"{name} lambda=1 repair=1;" for name in names.split())
        tree = wired(f"toplevel Top; {kind.format('Top', names)} {names}; {events}")
        return len(write_jani(compose(tree), False))

    assert size(64) < 2.6 * size(32)


def test_a_net_without_immediate_steps_is_a_plain_chain_in_jani(saved):
    model = json.loads(export(ftres.load(saved(QUEUE)), to="jani"))
    assert (model["type"], [each["name"] for each in model["variables"]], model["constants"]) == ("ctmc", ["n"], [])


RACE = aut([(0, "rate 1", 1), (1, "a", 2), (1, "FAIL", 3)])


@pytest.mark.parametrize(
    ("text", "name", "options", "status", "message"),
    [
        ("toplevel A; A rate=2 shape=3;", "x.jani", {}, 2, "cannot export A to JANI: .* only exponential"),
        ("toplevel A; A lambda=1; I insp2 A;", "x.drn", {}, 2, "cannot export I to an explicit chain"),
        ("toplevel A; A prob=0.5;", "x.tra", {}, 2, "cannot export A to a .tra file"),
        (QUEUE, "x.dft", {}, 2, "only fault trees"),
        (PAIR, "x.dft", {"labels": {"a": "A"}}, 2, "Galileo has no labels"),
        (PAIR, "x.drn", {"labels": {"failed": "A"}}, 2, "not in use"),
        (PAIR, "x.tra", {"max_states": 3}, 4, "more than 3 states"),
        *((RACE, f"x.{suffix}", {}, 3, "nondeterministic") for suffix in ("jani", "drn", "andl")),
    ],
)
def test_what_cannot_be_written_leaves_no_file(saved, tmp_path, text, name, options, status, message):
    with pytest.raises(ftres.FtresError, match=message) as refusal:
        export(ftres.load(saved(text)), tmp_path / name, **options)
    assert (refusal.value.exit_status, [file.name for file in tmp_path.iterdir()]) == (status, ["model.dft"])


def test_a_companion_file_never_replaces_the_model(saved, tmp_path):
    with pytest.raises(ftres.InputError, match="replace the model"):
        export(ftres.load(saved(PAIR, "x.lab")), tmp_path / "x.tra")


def test_the_command_takes_labels_and_a_limit(saved, capsys):
    command = ["export", str(saved(QUEUE)), "--to", "explicit", "--label", "full=n>=2"]
    assert main(command) == 0 and "state 2 !6.0 full\n" in capsys.readouterr().out
    assert (main([*command, "--max-states", "2"]), main([*command, "--label", "full"])) == (4, 2)


def test_pnml_expressions_use_only_ids_that_pipe_5_reads(saved):
    text = "spn [n] { places: a_b = 2; aB = 3; _1 = 5; transitions: t_1 : : [a_b - 1] : a_b * aB + _1; }"
    written = export(ftres.load(saved(text)), to="pnml")
    used = set(re.findall(r"#\((.*?)\)", written))
    assert len(used) == 3
    assert all(re.fullmatch("[A-Za-z][A-Za-z0-9]*", each) and f'<place id="{each}"' in written for each in used)
    (result,) = ftres.analyze(ftres.load(saved(written)), ftres.Query("T=? [ F a_b = 0 ]"))
    assert result.value == pytest.approx(1 / 11 + 1 / 8)
