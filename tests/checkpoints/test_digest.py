"""The digests here were computed by release 0.1.0. If one changes, users' checkpoints no longer resume."""

from dataclasses import fields, is_dataclass, make_dataclass
from typing import get_args, get_type_hints

import pytest

import ftres
from ftres.checkpoints.stored_names import STORED_NAMES
from ftres.checkpoints.subject import Subject, _digest
from ftres.questions.options import Options
from galileo.tree import FaultTree
from semantics.net import Add, Net
from semantics.properties import Rewards
from tests.networks import write_network

TREE = """toplevel T;
T or V P Q W X; V 2of3 A B C; P pand D A; Q por B D; W wsp E F; X xor G N; N not H;
Fd fdep A B; Pd pdep=0.5 B C; S seq C D; M mutex A B; I 2insp3 A; R rep5 B; Fitter ru_p C D;
A lambda=1 phases=3 interval=2; B lambda=1 res=0.1 prob=0.9; C lambda=1 repair=1 prio=2; D lambda=1 repair=2;
E rate=2 shape=2 EXT_repairPDF=uniform(1,2); F EXT_failPDF=gamma(2,3) EXT_dormPDF=lognormal(1,2);
G EXT_failPDF=normal(5,1) EXT_repairPDF=dirac(1); H lambda=1 repair=1 initial=0.1;
"""
NET = """xspn [net] {
constants: double k = 0.5;
places: p = 3; q = 0;
transitions:
stochastic: work : [q < 4] : [p - 2] & [q + 1] : k * min(p, 2);
immediate: flush : [q = 4] : [q = 0] & [p + q] : 2;
deterministic: refill : : [p + 1] : 2;
scheduled: empty : : [p = 0] : 1, 2, 9;
observers: total = p + q;
}"""
REWARDS = "rewards [r] { true : q; [work] true : 2; }"
# The stored name of each field that has another name in the source, as in {"Delay.distribution": "law"}.
RENAMED: dict[str, str] = {}


def test_the_digests_of_the_release_hold(saved):
    tree = Subject.of(ftres.load(saved(TREE)), [], Options())
    net = Subject.of(ftres.load(saved(NET), rewards=saved(REWARDS, "rewards")), [], Options())
    assert tree.model == "94ebb48f1c6ae74cca6ad02f7a2a4293559aaa41b42762c81d0b1ef23fe4ebd5"
    assert net.model == "ef34e71357476a7a204df3c9ca1d7ef23f6c00dc1e888537f65ba75779ebbca9"
    assert net.rewards == "9d510ab6bc75ce4ca489327ad8088627589e7058c0639595947ae8435f2cd28e"


def test_names_in_the_source_do_not_count(monkeypatch):
    renamed = make_dataclass("Increment", ["where", "tokens"])
    monkeypatch.setitem(STORED_NAMES, renamed, STORED_NAMES[Add])
    assert _digest(renamed("p", 2), {}) == _digest(Add("p", 2), {})


@pytest.mark.parametrize("kind", STORED_NAMES)
def test_each_field_has_its_stored_name(kind):
    """Enter a new field in STORED_NAMES, and a renamed one in RENAMED."""
    names = [RENAMED.get(f"{kind.__name__}.{each.name}", each.name) for each in fields(kind) if each.compare]
    assert names == STORED_NAMES[kind].split()


def test_each_class_in_a_model_has_stored_names():
    found, pending = set(), [FaultTree, Net, Rewards]
    while pending:
        pending += get_args(kind := pending.pop())
        if is_dataclass(kind) and kind not in found:
            found.add(kind)
            hints = get_type_hints(kind)
            pending += [*(hints[each.name] for each in fields(kind) if each.compare), *kind.__subclasses__()]
    assert {kind.__name__ for kind in found} == {kind.__name__ for kind in STORED_NAMES}


def test_the_digest_of_a_network_does_not_follow_its_reductions(tmp_path):
    path = write_network(tmp_path, [1, 2, 3, 4], threshold=2, inspection="rate 3")
    assert Subject.of(ftres.load(path), [], Options()).model.startswith("c71820e53d21")
