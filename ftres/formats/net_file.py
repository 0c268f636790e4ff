"""What every reader of Petri nets gives."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from semantics.expressions import Expression
from semantics.net import Net
from semantics.properties import Property

# Past this many places or transitions, the unfolding of a coloured net is refused.
MOST_UNFOLDED = 200_000
MOST_ARCS = 10 * MOST_UNFOLDED
NEVER_FIRES = "an immediate transition of weight 0 never fires"


@dataclass(frozen=True)
class NetFile:
    """The net's labels hold each coloured place's bare name, as the sum of its colours, and the file's observers."""

    net: Net
    format: str
    constants: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    # The transitions that a coloured one unfolds into.
    transition_groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    top: Expression | None = None  # whether the system is down, where the format says so
    kind: str = "Petri net"
    other_files: tuple[str, ...] = ()  # that the file refers to
    boolean_places: frozenset[str] = frozenset()  # in a query, such a name means the label of that name
    # The file's own properties by name. In place of one that cannot be asked stands the reason.
    properties: Mapping[str, Property | str] = field(default_factory=dict)
    likely_states: int = 0  # its chain is expected to have at least so many
    jani_text: str = field(default="", repr=False)  # the file, if it is one, for other tools to read
    # The net that checkpoints know the model by, where `net` changes with the reductions.
    identity: Callable[[], Net] | None = field(default=None, repr=False, compare=False)
    sees_instants: bool = False  # whether a marking that open immediate steps pass through counts for a query
