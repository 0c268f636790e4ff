"""From the declarations to the net. A net without colours is the case of no variables."""

from __future__ import annotations

from collections.abc import Mapping

from ftres.formats.andl.bindings import bindings
from ftres.formats.andl.colours import check_size, spelled
from ftres.formats.andl.definitions import define_colours, define_constants
from ftres.formats.andl.document import Inscription, NetDeclarations, TransitionDeclaration
from ftres.formats.andl.places import PlaceFamily, marked_places, place_families
from ftres.formats.andl.scope import Binding, NetScope, bounded
from ftres.formats.andl.transitions import Instance
from ftres.formats.expression_syntax import Syntax, names_in
from ftres.formats.expression_tokens import ExpressionError
from ftres.formats.net_file import MOST_ARCS, NetFile
from ftres.formats.text_file import TextFile
from semantics.expressions import Tokens, conjuncts
from semantics.petri import PetriTransition, to_net


def unfold(document: NetDeclarations, given: Mapping[str, float], file: TextFile) -> NetFile:
    scope = NetScope(file)
    _declare(document, scope)
    constants = define_constants(document, given, scope, file.diagnostics.source)
    define_colours(document, scope)
    families = place_families(document, scope)
    if not families:
        document.net_class.fail("the net has no places")
    found = _all_bindings(document, families, scope)
    places = [place for family in families.values() for place in marked_places(family, scope)]
    scope.values.update((place.name, Tokens(place.name)) for place in places)
    transitions, groups = _transitions(document, found, families, scope)

    labels = {name: family.total() for name, family in families.items() if family.colours}
    scope.binding = {}
    scope.resolve = lambda syntax: labels.get(syntax.text) if syntax.form == "name" else None
    for observer in document.observers:
        labels[observer.name.text] = bounded(scope.meaning(observer.value), observer.name)
    return NetFile(
        to_net(places, transitions, labels),
        "CANDL" if document.coloured else "ANDL",
        constants,
        file.diagnostics.warnings(),
        groups if document.coloured else {},
    )


def _declare(document: NetDeclarations, scope: NetScope) -> None:
    """Transitions are named apart from these: published nets call a transition after its rate."""
    for kind, declarations in (
        ("a constant", document.constants),
        ("a function", document.functions),
        ("a variable", document.variables),
        ("a place", document.places),
        ("an observer", document.observers),
    ):
        for declaration in declarations:
            scope.declare(declaration.name, kind)
    scope.functions.update((function.name.text, function) for function in document.functions)


def _all_bindings(
    document: NetDeclarations, families: Mapping[str, PlaceFamily], scope: NetScope
) -> list[list[Binding]]:
    """They are counted before any transition is built, so that a net too large is refused early."""
    instances = {name for family in families.values() for name in family.instances.values()}
    found, count = [], 0
    for transition in document.transitions:
        guards = [transition.guard] if transition.guard else []
        for condition in transition.conditions:
            if document.coloured and isinstance(condition, Syntax):
                names = {name.text for name in names_in(condition)}
                if names & scope.variables.keys() and not (names & families.keys() or names & instances):
                    guards.append(condition)
        found.append(bindings(transition.name, guards, _expressions(transition), scope))
        if not found[-1]:
            scope.warn(transition.name, "no binding satisfies the guard, so it never fires")
        count += len(found[-1]) if document.coloured else 0
        check_size(count, "there are {} transitions", transition.name)
    return found


def _expressions(transition: TransitionDeclaration) -> list[Syntax]:
    parts = [*transition.conditions, *transition.updates, *transition.timing]
    written = [part.amount if isinstance(part, Inscription) else part for part in parts]
    return [syntax for syntax in written if syntax is not None]


def _transitions(
    document: NetDeclarations, found: list[list[Binding]], families: Mapping[str, PlaceFamily], scope: NetScope
) -> tuple[list[PetriTransition], dict[str, tuple[str, ...]]]:
    transitions, groups = [], {}
    owners: dict[str, str] = {}
    arcs = 0
    for declaration in document.transitions:
        if declaration.name.text in owners:
            declaration.name.fail(f"transition {declaration.name.text} is declared twice")
        owners[declaration.name.text] = declaration.name.text
    for declaration, its_bindings in zip(document.transitions, found, strict=True):
        bare, names, earlier = declaration.name.text, [], arcs
        for scope.binding in its_bindings:
            name = "_".join([bare, *(spelled(colour) for colour, _ in scope.binding.values())])
            if name != bare and name in owners:
                declaration.name.fail(f"{name} is the name of transitions from both {owners[name]} and {bare}")
            owners[name] = bare
            names.append(name)
            try:
                transitions.append(Instance(declaration, families, scope).build(name))
            except ExpressionError as error:
                raise type(error)(f"transition {name}: {error}", error.column) from None
            arcs += len(transitions[-1].arcs) + len(conjuncts(transitions[-1].guard))
            check_size(arcs, "there are {} arcs", declaration.name, MOST_ARCS)
            # Bindings can differ in their arcs, so a forecast needs many of them, and a wide margin.
            if len(names) >= 10 and (arcs - earlier) * len(its_bindings) > 10 * MOST_ARCS * len(names):
                check_size(MOST_ARCS + 1, f"at this pace, {bare} has {{}} arcs", declaration.name, MOST_ARCS)
        groups[bare] = tuple(names)
    return transitions, groups
