"""The parts of a net that share no place, and so run independently of each other."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TypeVar

from semantics.net import Net, footprint

Member = TypeVar("Member", bound=Hashable)


def representatives(groups: Iterable[Iterable[Member]]) -> dict[Member, Member]:
    """For each member, the one that stands for all that groups link it to. It is a union-find."""
    parent: dict[Member, Member] = {}

    def root(member: Member) -> Member:
        while (above := parent.setdefault(member, member)) != member:
            parent[member] = parent[above]
            member = above
        return member

    for group in map(list, groups):
        for member in group:
            parent[root(member)] = root(group[0])
    return {member: root(member) for member in list(parent)}


def independent_nets(net: Net) -> list[Net]:
    """Of a net without general transitions. Steps that touch no place are left out."""
    touched = [sorted((prints := footprint(step)).reads | prints.writes) for step in net.steps]
    part = representatives([*([place.name] for place in net.places), *touched])
    owner = [part[places[0]] if places else None for places in touched]
    return [
        Net(
            tuple(place for place in net.places if part[place.name] == name),
            tuple(step for step, each in zip(net.timed, owner, strict=False) if each == name),
            tuple(step for step, each in zip(net.immediate, owner[len(net.timed) :], strict=True) if each == name),
        )
        for name in dict.fromkeys(part.values())
    ]
