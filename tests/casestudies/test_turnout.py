from pathlib import Path

import pytest

import ftres
import galileo
from casestudies import turnout

ROOT = Path(__file__).parents[2]


def test_the_guide_and_the_ready_model_are_what_the_generator_gives():
    assert turnout.generate() == (ROOT / "casestudies/models/turnout.dft").read_text("utf-8")
    assert turnout.generate() in (ROOT / "docs/maintenance-policy.md").read_text("utf-8")


@pytest.mark.parametrize("part", turnout.PARTS)
def test_a_part_that_is_left_alone_has_the_life_of_its_data(part):
    model = ftres.parse(f"toplevel {part.name}; {part.galileo('', 1)}")
    assert ftres.analyze(model, ftres.MTTF())[0].value == pytest.approx(part.life, rel=1e-9)


def test_a_yard_inspects_each_of_its_parts_once():
    tree = galileo.parse(turnout.generate(6))
    assert sorted(name for clock in tree.inspections for name in clock.events) == sorted(tree.events)
    assert (len(tree.events), tree.warnings) == (30, ())
