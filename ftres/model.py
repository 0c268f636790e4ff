"""A loaded model, and the translation of a measure on it into a `Question` for the solvers."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ftres.basics.errors import InputError
from ftres.basics.measures import (
    MTTF,
    Measure,
    NamedProperty,
    Query,
    Reach,
    Unavailability,
    UnavailabilityAt,
    Unreliability,
)
from ftres.basics.notebook import Displayed
from ftres.basics.wording import listing
from ftres.formats.net_file import NetFile
from ftres.questions.question import Question
from galileo.decoding import plain
from galileo.suggestions import Vocabulary
from semantics.composition import compose
from semantics.expressions import TRUE, Expression, negate
from semantics.net import Net
from semantics.properties import Property, Rewards, Until
from semantics.wiring import Wiring

if TYPE_CHECKING:
    import networkx as nx

    from galileo import FaultTree

_RARER = 1e-3  # --epsilon reads the net again with that constant times this, to find its power in each rate


@dataclass(frozen=True)
class Model(Displayed):
    """A model that was read without errors. Get one from `ftres.load`."""

    path: str
    warnings: tuple[str, ...]
    _source: Wiring | NetFile = field(repr=False)
    _with_constants: Callable[[Mapping[str, float]], Model] = field(repr=False, compare=False)
    _constants: Mapping[str, float] = field(default_factory=dict, repr=False)
    _rewards: Mapping[str, Rewards] = field(default_factory=dict, repr=False)
    queries: tuple[Query, ...] = ()  # those of the query file
    _query_names: NetFile | None = field(default=None, repr=False)  # the net, with what that file defines

    @property
    def default_measure(self) -> Measure:
        if isinstance(self._source, Wiring):
            if self._source.tree.is_timeless:
                return Unreliability(math.inf)
            return Unavailability() if self._source.repairable else MTTF()
        if self._source.top is None and self.properties:
            raise InputError(
                f"say what to compute with --query, or with --property: {listing(self.properties, most=20)}"
            )
        if self._source.top is None:
            raise InputError("a net has no top event, so say what to compute with --query, or --reach and --avoid")
        return Unavailability()

    @property
    def sequences(self) -> tuple[str, ...]:
        """Those of an Open-PSA model's event trees, if no `top_event` was given. Each can be one."""
        return self._tree.sequences if self._tree else ()

    @property
    def properties(self) -> tuple[str, ...]:
        """The names of a JANI file's properties. Each can be asked as a `NamedProperty`."""
        return tuple(self._source.properties) if isinstance(self._source, NetFile) else ()

    @property
    def time_unit(self) -> str | None:
        """Such as "hours", if the model names one."""
        return self._tree.time_unit if self._tree else None

    @property
    def _tree(self) -> FaultTree | None:
        return self._source.tree if isinstance(self._source, Wiring) else None

    def summary(self) -> dict[str, str | int | bool]:
        """What the model holds, as `ftres check` shows it."""
        if isinstance(self._source, NetFile):
            net = self._source.net
            return {
                "kind": self._source.kind,
                "format": self._source.format,
                "places": len(net.places),
                "exponential_transitions": len(net.timed),
                "immediate_transitions": len(net.immediate),
                "general_transitions": len(net.general),
            }
        tree = self._source.tree
        return {
            "kind": "fault tree",
            "top_event": tree.top,
            "repairable": self._source.repairable,
            "basic_events": len(tree.events),
            "static_gates": sum(gate.is_static for gate in tree.gates.values()),
            "dynamic_gates": sum(not gate.is_static for gate in tree.gates.values()),
            "dependencies": len(tree.dependencies) + len(tree.rate_dependencies),
            "restrictions": len(tree.restrictions),
            "inspections": sum(not clock.is_replacement for clock in tree.inspections),
            "replacements": sum(clock.is_replacement for clock in tree.inspections),
            "crews": len(tree.crews),
        }

    def to_networkx(self) -> nx.MultiDiGraph[Any]:
        """A new graph of the tree's elements and their inputs, or of the net's places, transitions and arcs."""
        from ftres.graphs import net_graph, tree_graph  # networkx is slow to import

        return tree_graph(self._source.tree) if isinstance(self._source, Wiring) else net_graph(self._source.net)

    @cached_property
    def _as_net(self) -> NetFile:
        """In a tree's net, each element's name says whether it is down, and `failed` whether the top event is."""
        wiring = self._source
        if isinstance(wiring, NetFile):
            return wiring
        self._need_probabilities()
        labels = {"failed": wiring.down(wiring.tree.top)} | {name: wiring.down(name) for name in wiring.order}
        return NetFile(replace(compose(wiring), labels=labels), "Galileo", self._constants)

    @property
    def _paths(self) -> tuple[str, ...]:
        """Of all the files that the model was read from."""
        return self.path, *(self._source.tree if isinstance(self._source, Wiring) else self._source).other_files

    def _need_probabilities(self) -> None:
        if isinstance(self._source, Wiring) and (names := self._source.tree.unquantified):
            advice = 'give it one, such as <float value="1e-3"/>, or list the cut sets with ftres explain'
            raise InputError(f"the basic event {names[0]} has no probability; {advice}")

    def _condition(self, text: str) -> Expression:
        from ftres.formats.query import parse_condition

        return parse_condition(text, self._as_net)

    def _question(
        self,
        measure: Measure,
        *,
        left_first: bool = False,
        importance: str | None = None,
        epsilon: str | None = None,
    ) -> Question:
        def make_net() -> Net:
            return self._as_net.net

        self._need_probabilities()
        source = self._source
        if isinstance(measure, Query | Reach):
            question = Question.of(self._property(measure), asked=measure, make_net=make_net)
        elif top := source.down(source.tree.top) if isinstance(source, Wiring) else source.top:
            question = Question(asked=measure, measure=measure, make_net=make_net, goal=top)
        else:
            raise InputError(f"a net has no top event, and so no {measure}; use --query, or --reach and --avoid")
        if isinstance(source, Wiring) and isinstance(question.measure, UnavailabilityAt):
            question = replace(question, measure=UnavailabilityAt(source.tree.time_seen(question.measure.time)))
        if isinstance(source, NetFile):
            question = replace(question, likely_states=source.likely_states)
            question = question.seeing_instants() if source.sees_instants else question
        is_about_top = isinstance(source, Wiring) and question.goal == source.down(source.tree.top)
        is_plain = question == replace(
            question, avoid=negate(TRUE), opens=0.0, negated=False, rewards=None, variables=()
        )
        # The tree's own solvers give no complement, which a bound this near to 1 is judged by.
        is_plain &= not (question.is_probability and question.bound and question.bound.threshold > 1 - 1e-6)
        return replace(
            question,
            left_first=left_first,
            wiring=source if isinstance(source, Wiring) and is_about_top and is_plain else None,
            importance=None if importance is None else self._number(importance),
            rarer=None if epsilon is None else self._rarer(epsilon),
        )

    def _property(self, measure: Query | Reach) -> Property:
        from ftres.formats.query import parse_query

        if isinstance(measure, NamedProperty):
            return self._named_property(measure.query)
        if isinstance(measure, Query):
            return parse_query(measure.query, self._query_names or self._as_net, self._rewards)
        holds = TRUE if measure.avoid is None else negate(self._condition(measure.avoid))
        return Property(Until(self._condition(measure.goal), holds, spares_start=measure.avoid is not None))

    def _named_property(self, name: str) -> Property:
        if not (isinstance(self._source, NetFile) and self.properties):
            raise InputError(f"--property {name} names a property of a JANI file, but this model has none")
        if (found := self._source.properties.get(plain(name))) is None:
            hint = Vocabulary(self.properties).hint(name) or f"; the file has {listing(self.properties, most=20)}"
            raise InputError(f"there is no property {name}{hint}")
        if isinstance(found, str):
            raise InputError(f"the property {name} cannot be computed: {found}")
        return found

    def _number(self, text: str) -> Expression:
        from ftres.formats.query import parse_quantity

        return parse_quantity(text, self._as_net)

    def _rarer(self, name: str) -> tuple[Net, float, float]:
        value = self._as_net.constants.get(name)
        if isinstance(self._source, Wiring) or value is None or not 0 < value < 1:
            raise InputError(
                f"--epsilon must name a constant of a net with a value between 0 and 1, which {name} is not"
            )
        return (
            self._with_constants({name: _RARER * value})._as_net.net,
            value,
            _RARER * value,
        )
