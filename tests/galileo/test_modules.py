"""Modules, included files and descriptions."""

import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from galileo import GalileoError, parse, read, write
from galileo.annotations import Annotation

TRAIN = """module Train;
  input Power;
  param rate; param mttr = 8; param spare = rate / 10;
  toplevel Lost;
  Lost or Pump Valve Power description="No flow" source="P&ID 4";
  Pump lambda=rate repair=1/mttr;
  Valve lambda=spare + wear;
endmodule;
param wear = 1;
"""
PLANT = "toplevel Top; Top and A B; Grid prob=0.1; A Train rate=10 Grid; B Train rate=20*wear mttr=2 Grid;"


def problems(text, reader=parse, **given):
    with pytest.raises(GalileoError) as caught:
        reader(text, **given)
    return [str(each) for each in caught.value.problems]


def test_copies_are_the_tree_written_out():
    assert parse(TRAIN + PLANT.replace("and A", "and A.Lost") + "Crew ru A.Pump B.Pump;") == parse(
        """toplevel Top; Top and A B; Grid prob=0.1; Crew ru A.Pump B.Pump;
        A or A.Pump A.Valve Grid; A.Pump lambda=10 repair=0.125; A.Valve lambda=2;
        B or B.Pump B.Valve Grid; B.Pump lambda=20 repair=0.5; B.Valve lambda=3;"""
    )


def test_constants_reach_one_copy_or_the_default_of_all():
    def repairs(**constants):
        events = parse(TRAIN + PLANT, constants=constants).events
        return events["A.Pump"].repair_rate, events["B.Pump"].repair_rate

    assert repairs(**{"B.mttr": 1}) == (0.125, 1)
    assert repairs(**{"Train.mttr": 4}) == (0.25, 0.5)
    assert repairs(**{"Train.mttr": 4, "A.mttr": 10}) == (0.1, 0.5)


def test_an_argument_is_read_where_the_copy_stands():
    tree = parse(
        """param x = 2; toplevel T; T Outer x=x+1;
        module Inner; param x; toplevel E; E lambda=x; endmodule;
        module Pair; param x; toplevel G; G and E F; E Inner x=10*x; F Inner x=x; endmodule;
        module Outer; param x; toplevel P; P Pair x=x*x; R rep5 P.E; endmodule;"""
    )
    assert {name: each.failure_rate for name, each in tree.events.items()} == {"T.P.E": 90, "T.P.F": 9}
    assert (tree.gates["T"].inputs, tree.inspections[0].events) == (("T.P.E", "T.P.F"), ("T.P.E",))


def test_the_copies_share_the_draw_of_an_uncertain_default():
    tree = parse(
        "module M; param x ~ beta(1, 3); toplevel E; E prob=x; endmodule; toplevel T; T or A B C; A M; B M; C M x=0.5;"
    )
    assert [name for name, each in tree.parameters.items() if each.law] == ["M.x"]
    assert [tree.formulas[name, "probability"]({"M.x": 0.9}) for name in "ABC"] == [0.9, 0.9, 0.5]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.lists(st.integers(1, 5), min_size=1, max_size=3), min_size=1, max_size=4))
def test_nested_copies_multiply_their_arguments(levels):
    text, rates = "module M0; param x; toplevel G; G or E; E lambda=x; endmodule;", {".E": 1}
    for depth, factors in enumerate(levels):
        copies = "".join(f"C{k} M{depth} x={factor}*x;" for k, factor in enumerate(factors))
        inputs = " ".join(f"C{k}" for k in range(len(factors)))
        text += f"module M{depth + 1}; param x; toplevel G; G and {inputs}; {copies} endmodule;"
        rates = {f".C{k}{name}": factor * rate for k, factor in enumerate(factors) for name, rate in rates.items()}
    tree = parse(f"{text} toplevel T; T M{len(levels)} x=1;")
    assert {name[1:]: each.failure_rate for name, each in tree.events.items()} == rates
    assert parse(write(tree)) == tree


@pytest.mark.parametrize(
    ("text", "start", "words"),
    [
        ("A Train rate=-1 G;", "6:15", "lambda=rate must be a rate of 0 or more (in the copy of Train at <text>:11)"),
        ("A Train G;", "3:9", "give one with rate=VALUE in the copy"),
        ("A Train rate=1 mtr=2 G;", "11:16", "Train has no parameter mtr; did you mean mttr?"),
        ("A Train rate=1 rate=2 G;", "11:16", "given twice"),
        ("A Train rate=1;", "11:3", "lists no inputs, but the inputs of Train are: Power"),
        ("A Train rate=1 Gird;", "11:16", "Gird is not defined"),
        ("A Trian rate=1 G;", "11:3", "did you mean Train?"),
        ("A Train rate=1 G; A Train rate=1 G;", "11:19", "A is defined twice"),
        ("A Train rate=1 G; A.Lost prob=1;", "11:19", "is the top event of A already"),
        ("A or Train; Train Train rate=1 G;", "11:13", "a copy needs another one"),
        ("A M; module M; toplevel X; X or G; endmodule;", "11:33", "write `input G;`"),
        ("A M; module M; X prob=1; endmodule;", "11:13", "exactly one `toplevel"),
        ("A M G; module M; input X; toplevel X; endmodule;", "11:36", "one of its own elements"),
        ("A M; module M; toplevel X; X prob=1;", "11:13", "never closed"),
        ("A M; module M; toplevel X; X M; endmodule;", "11:30", "a copy of itself: M -> M"),
        ("A prob=1; module csp; endmodule;", "11:18", "is a gate type"),
        ("A prob=1; module Train; toplevel X; X prob=1; endmodule;", "11:18", "defined twice, first on line 1"),
        ("A prob=1; input X;", "11:11", "outside a module"),
        ("A prob=1; module M; unit hours; endmodule;", "11:21", "inside a module"),
        ("A prob=1 description=plain;", "11:22", "in quotes"),
        ('A prob=1; tilte "x";', "11:11", "did you mean title?"),
    ],
)
def test_errors_point_to_what_was_written(text, start, words):
    (problem,) = problems(f"{TRAIN}toplevel A; G prob=1;\n{text}")
    assert problem.startswith(f"<text>:{start}: ")
    assert words in problem


def test_one_slip_in_a_module_gives_one_error():
    assert len(problems(TRAIN.replace("repair=", "repiar=") + PLANT)) == 1


def test_runaway_expansion_is_refused_before_it_starts():
    doubling = "".join(f"module M{k + 1}; toplevel G; G and A B; A M{k}; B M{k}; endmodule;" for k in range(40))
    (problem,) = problems(f"module M0; toplevel E; E prob=1; endmodule; {doubling} toplevel T; T M40;")
    assert "more than 1,000,000 names and values" in problem
    deep = "".join(f"module M{k + 1}; toplevel A; A M{k}; endmodule;" for k in range(1500))
    assert "nested more than" in problems(f"module M0; toplevel E; E prob=1; endmodule; {deep} toplevel T; T M1500;")[0]


def test_descriptions_are_kept_and_exported_as_comments():
    head = 'title "The \u201cnew\u201d 3"" line; // /* b"; author "Works"; revision B;\n'
    tree = parse(head + TRAIN + PLANT.replace("rate=10", "description='West' rate=10"))
    assert (tree.title, tree.author, tree.revision) == ('The \u201cnew\u201d 3" line; // /* b', "Works", "B")
    assert tree.annotations == {"A": Annotation("West", "P&ID 4"), "B": Annotation("No flow", "P&ID 4")}
    assert '// description: West\n// source: P&ID 4\n"A" or' in write(tree)
    assert parse(write(tree)) == tree


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "project" / "lib").mkdir(parents=True)

    def save(**texts):
        for name, text in texts.items():
            (tmp_path / "project" / f"{name.replace('_', '/')}.dft").write_text(text, "utf-16")
        return "project/main.dft"

    return save


def test_each_file_is_included_once_from_its_includers_folder(files):
    lib = 'title "Library"; toplevel X; include "train.dft";'
    tree = read(files(main=f'include "lib\\all.dft"; include "lib/train.dft"; {PLANT}', lib_all=lib, lib_train=TRAIN))
    assert tree == parse(TRAIN + PLANT)
    assert (tree.other_files, tree.title) == (("project/lib/all.dft", "project/lib/train.dft"), "")


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege")
def test_a_linked_model_lists_the_files_that_it_really_includes(files, tmp_path):
    os.symlink(files(main=f'include "train.dft"; {PLANT}', train=TRAIN), "link.dft")
    assert (tmp_path / "project" / "train.dft").samefile(*read("link.dft").other_files)


def test_messages_name_the_included_file_and_the_use(files):
    main = 'include "lib/train.dft";\n' + PLANT
    (problem,) = problems(files(main=main, lib_train=TRAIN.replace("1/mttr", "-1")), read)
    assert problem.startswith("project/lib/train.dft:6:27: A.Pump: repair=-1")
    assert problem.endswith("(in the copy of Train at project/main.dft:2)")
    (warning,) = read(files(lib_train=TRAIN + "Idle prob=1;")).warnings
    assert warning.startswith("project/lib/train.dft:10: Idle: no influence")


@pytest.mark.parametrize(
    ("included", "words"),
    [
        ('include "../main.dft";', "lib/a.dft:1:9: the files include each other in a cycle: main.dft -> a.dft -> main"),
        ('include "b.dft";', "there is no file b.dft"),
        ('include "../../outside.dft";', "outside the model's folder"),
        ('include "file:b.dft";', "addresses are never opened"),
        ("unit years;", "needs `unit years;` too"),
        ("\nA prob=1;", "A is defined twice, first on line 2 of project/lib/a.dft"),
        ("module M; toplevel X; X prob=1;", "is an `endmodule;` missing?"),
        ('{"nodes": []}', "only Galileo text"),
    ],
)
def test_bad_includes(files, tmp_path, included, words):
    (tmp_path / "outside.dft").write_text("param x = 1;")
    (problem,) = problems(files(main='include "lib/a.dft"; unit hours; toplevel A; A prob=1;', lib_a=included), read)
    assert words in problem
