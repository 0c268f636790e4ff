from collections import Counter
from pathlib import Path

import pytest
from click.testing import CliRunner

import casestudies
import galileo
from casestudies import cabinets, ftpp, hecs
from casestudies.__main__ import main

MODELS = Path(casestudies.__file__).parent / "models"


def census(tree):
    return Counter((event.failure_rate, event.phases, event.dormancy) for event in tree.events.values())


def test_cabinets():
    tree = galileo.parse(cabinets.generate(4, 3))
    assert census(tree) == {(0.01, 3, 0): 8, (0.0253, 3, 0): 8}
    assert (tree.gates["TwoHighVoltage"].threshold, len(tree.gates["TwoHighVoltage"].inputs)) == (2, 4)


def test_three_cabinets_keep_the_published_quirk():
    tree = galileo.parse(cabinets.generate(3, 1))
    assert (len(tree.gates["TwoRelays"].inputs), len(tree.gates["TwoHighVoltage"].inputs)) == (3, 2)
    assert "PairedHighVoltage3" in tree.inspections[0].events


def test_ftpp_shares_networks_between_triads_and_spares_within_one():
    tree = galileo.parse(ftpp.generate(2, 2))
    assert census(tree) == {(1.7e-5, 2, 1): 4, (1.1e-4, 2, 0): 8}
    users = Counter(name for gate in tree.gates.values() for name in gate.inputs)
    assert (users["NetworkA"], users["NetworkD"], users["Spare1"]) == (2, 2, 3)


@pytest.mark.parametrize(("required", "threshold"), [(1, 4), (2, 3), (4, 1)])
def test_hecs_is_down_when_too_few_computers_are_up(required, threshold):
    tree = galileo.parse(hecs.generate(4, required))
    assert tree.gates[tree.top].threshold == threshold
    assert census(tree) == {(1e-4, 1, 0): 12, (6e-5, 1, 0): 24, (1e-6, 1, 0): 8, (5e-5, 1, 0): 4}


@pytest.mark.parametrize("study", [cabinets, ftpp, hecs])
def test_one_inspection_covers_every_event(study):
    tree = galileo.parse(study.generate(2, 2))
    (inspection,) = tree.inspections
    assert (inspection.phases, inspection.rate, set(inspection.events)) == (2, 4, set(tree.events))
    assert not galileo.parse(study.generate(2, 2, inspected=False)).is_repairable
    with pytest.raises(ValueError, match="at least"):
        study.generate(0, 1)


@pytest.mark.parametrize(
    "command", ["cabinets 2 1", "ftpp 1 2", "hecs 2 1", "pressure_trip 1", "aircraft_power 1 1000"]
)
def test_the_ready_models_are_what_the_command_prints(command):
    assert CliRunner().invoke(main, command).stdout == (MODELS / f"{command.split()[0]}.dft").read_text()


@pytest.mark.parametrize("command", ["cabinets 1 1", "ftpp 1 0", "hecs 2 3"])
def test_impossible_sizes_are_usage_errors(command):
    assert CliRunner().invoke(main, command).exit_code == 2


def test_pumps_reads_without_warnings():
    tree = galileo.read(MODELS / "pumps.dft")
    assert (len(tree.events), len(tree.dependencies), len(tree.crews), tree.warnings) == (6, 1, 1, ())
