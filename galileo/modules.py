"""Puts the elements and parameters of a module in the place of each of its copies.

In the copy `A`, the module's top event is called `A`, its element `Pump` is `A.Pump`, and its parameter `wear` is
`A.wear`. Expressions keep their text: the `Origin` of each word says what its names stand for.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter

from galileo.annotations import Annotation
from galileo.arithmetic import PARAMETER_NAME
from galileo.draft import (
    Block,
    Copy,
    Definition,
    EventDefinition,
    GateDefinition,
    KeyValue,
    ParameterDefinition,
    TreeDraft,
    Word,
)
from galileo.parameters import names_used
from galileo.problems import Diagnostics, Origin, first_few
from galileo.suggestions import Vocabulary

MOST_WORDS = 1_000_000  # of all copies together; a model near it takes some 15 s and 400 MB to read
_DEEPEST = 50
_LONGEST_NAME = 500


def expand(body: Block, modules: Mapping[str, Block], diagnostics: Diagnostics) -> TreeDraft:
    """`modules` are those that the body can use."""
    if modules:
        for module in modules.values():
            _check_names(module, diagnostics)
        _check_size(body, modules, diagnostics)
        diagnostics.stop_on_errors()
    expansion = _Expansion(modules, diagnostics)
    expansion.add(body, None)
    expansion.check_aliases()
    return TreeDraft(
        tuple(body.toplevels),
        tuple(expansion.parameters),
        tuple(map(expansion.without_aliases, expansion.definitions) if modules else expansion.definitions),
        expansion.annotations,
        expansion.templates,
    )


def _copies(block: Block) -> Iterator[Copy]:
    return (each for each in block.definitions if isinstance(each, Copy))


def _check_names(module: Block, diagnostics: Diagnostics) -> None:
    """A module sees only its own elements and its inputs, so that no slip can tie its copies together."""
    assert module.name
    subject = f"module {module.name.text}"
    own: dict[str, Word] = {}
    for word in (*module.inputs, *(each.name for each in module.definitions)):
        if (first := own.setdefault(word.text, word)) is not word:
            diagnostics.error(word, f"{subject}: {word.text} is defined twice, first on line {first.line}")
    copies = {copy.name.text for copy in _copies(module)}
    listed = (word for each in module.definitions if isinstance(each, GateDefinition | Copy) for word in each.inputs)
    vocabulary = Vocabulary(own)
    for word in (*module.toplevels, *listed):
        if word.text not in own and word.text.partition(".")[0] not in copies:
            advice = ("" if diagnostics.is_full else vocabulary.hint(word.text)) or (
                f"; write `input {word.text};` for an element from outside, or `{word.text};` for an event that a "
                "data sheet describes"
            )
            diagnostics.error(word, f"{subject}: {word.text} is not defined in it{advice}")
    if len(module.toplevels) != 1:
        where = module.toplevels[1] if module.toplevels else module.name
        diagnostics.error(where, f"{subject} needs exactly one `toplevel NAME;`, the element that a copy stands for")
    elif (top := module.toplevels[0]).text not in {each.name.text for each in module.definitions} and (
        top.text in own or "." in top.text
    ):
        diagnostics.error(top, f"{subject}: its toplevel must be one of its own elements, which {top.text} is not")


def _check_size(body: Block, modules: Mapping[str, Block], diagnostics: Diagnostics) -> None:
    """Counts what the copies would hold, before any is made."""
    uses = {name: {copy.module.text: copy for copy in _copies(module)} for name, module in modules.items()}
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        cycle = error.args[1][::-1]
        text = f"a module cannot hold a copy of itself: {' -> '.join(cycle)}"
        diagnostics.fail(uses[cycle[0]][cycle[1]].module, text)
    sizes: dict[str, int] = {}
    depths: dict[str, int] = {}
    for name in order:
        depths[name] = 1 + max((depths[each] for each in uses[name]), default=0)
        own = sum(map(_size, modules[name].definitions)) + sum(map(_size, modules[name].parameters))
        sizes[name] = min(own + sum(sizes[copy.module.text] for copy in _copies(modules[name])), MOST_WORDS + 1)
    total = 0
    for copy in _copies(body):
        total += sizes[copy.module.text]
        if depths[copy.module.text] > _DEEPEST:
            diagnostics.fail(copy.name, f"{copy.name.text}: its modules are nested more than {_DEEPEST} deep")
        if total > MOST_WORDS:
            text = f"with it, the copies of modules would have more than {MOST_WORDS:,} names and values"
            diagnostics.fail(copy.name, f"{copy.name.text}: {text}")


def _size(definition: Definition | Copy | ParameterDefinition) -> int:
    """In words. A long one counts as several, since each copy reads it again."""
    words = [definition.name]
    if isinstance(definition, ParameterDefinition):
        words += [definition.value or definition.name]
    if isinstance(definition, EventDefinition | GateDefinition | Copy):
        words += (attribute.value for attribute in definition.attributes)
    if isinstance(definition, GateDefinition | Copy):
        words += [definition.keyword if isinstance(definition, GateDefinition) else definition.module]
        words += definition.inputs
    return sum(1 + len(word.text) // 20 for word in words)


@dataclass(frozen=True)
class _Scope:
    """One copy of a module."""

    module: str
    prefix: str  # of the names of its elements and parameters
    top: tuple[str, str]  # the name of its top event in the module, and outside
    inputs: Mapping[str, Word]
    origin: Origin

    def element(self, word: Word) -> Word:
        if word.text in self.inputs:
            return self.inputs[word.text]
        text = self.top[1] if word.text == self.top[0] else f"{self.prefix}.{word.text}"
        return Word(text, word.line, word.column, word.is_quoted, self.origin)

    def value(self, word: Word) -> Word:
        return Word(word.text, word.line, word.column, word.is_quoted, self.origin)

    def placed(self, definition: Definition | Copy) -> Definition | Copy:
        name = self.element(definition.name)
        if not isinstance(definition, EventDefinition | GateDefinition | Copy):
            return replace(definition, name=name)
        attributes = tuple(KeyValue(self.value(each.key), self.value(each.value)) for each in definition.attributes)
        if isinstance(definition, EventDefinition):
            return EventDefinition(name, attributes)
        inputs = tuple(map(self.element, definition.inputs))
        if isinstance(definition, GateDefinition):
            return GateDefinition(name, self.value(definition.keyword), inputs, attributes)
        return Copy(name, self.value(definition.module), inputs, attributes)


class _Expansion:
    def __init__(self, modules: Mapping[str, Block], diagnostics: Diagnostics) -> None:
        self._modules = modules
        self._diagnostics = diagnostics
        self._shared: set[str] = set()
        self._copies: dict[str, Word] = {}
        self._aliases: dict[str, str] = {}  # `A.Lost` is another name for `A`, if Lost is its module's top event
        self.parameters: list[ParameterDefinition] = []
        self.definitions: list[Definition] = []
        self.annotations: dict[str, Annotation] = {}
        self.templates: dict[str, list[str]] = {}

    def add(self, block: Block, scope: _Scope | None) -> None:
        self.parameters += () if scope else block.parameters
        for written in block.definitions:
            definition = scope.placed(written) if scope else written
            local, name = written.name.text, definition.name.text
            if scope:
                self.templates.setdefault(name, []).append(f"{scope.module}.{local}")
            if note := block.annotations.get(local):
                # What is said of a copy comes before what its module says of the top event.
                self.annotations[name] = self.annotations.get(name, Annotation()).over(note)
            if isinstance(definition, Copy):
                self._add_copy(definition, f"{scope.prefix}.{local}" if scope else local)
            else:
                self.definitions.append(definition)

    def without_aliases(self, definition: Definition) -> Definition:
        if not isinstance(definition, GateDefinition) or all(
            each.text not in self._aliases for each in definition.inputs
        ):
            return definition
        inputs = (replace(each, text=self._aliases.get(each.text, each.text)) for each in definition.inputs)
        return replace(definition, inputs=tuple(inputs))

    def check_aliases(self) -> None:
        for name in (each.name for each in self.definitions if each.name.text in self._aliases):
            self._diagnostics.error(name, f"{name.text} is the top event of {self._aliases[name.text]} already")

    def _add_copy(self, copy: Copy, prefix: str) -> None:
        module, name, diagnostics = self._modules[copy.module.text], copy.name.text, self._diagnostics
        assert module.name
        if len(prefix) > _LONGEST_NAME:
            diagnostics.fail(copy.name, f"the name of a copy may have at most {_LONGEST_NAME} characters")
        if (first := self._copies.setdefault(prefix, copy.name)) is not copy.name:
            diagnostics.fail(copy.name, f"{name} is defined twice, first on {diagnostics.place(first, copy.name)}")
        if name in self._modules:
            diagnostics.fail(copy.name, f"{name} is the name of a module, so a copy needs another one")
        if len(copy.inputs) != len(module.inputs):
            wanted = first_few([word.text for word in module.inputs]) or "none"
            text = f"lists {first_few([word.text for word in copy.inputs]) or 'no inputs'}"
            diagnostics.fail(copy.module, f"{name}: {text}, but the inputs of {copy.module.text} are: {wanted}")
        outer = copy.name.origin or Origin(diagnostics.source)
        origin = Origin(
            module.name.origin.file if module.name.origin else diagnostics.source,
            (f"{copy.module.text} at {outer.file}:{copy.name.line}", *outer.uses),
            {each.name.text: f"{prefix}.{each.name.text}" for each in module.parameters},
        )
        inputs = {formal.text: actual for formal, actual in zip(module.inputs, copy.inputs, strict=True)}
        scope = _Scope(copy.module.text, prefix, (module.toplevels[0].text, name), inputs, origin)
        self._aliases[f"{prefix}.{scope.top[0]}"] = name
        self._add_parameters(copy, module, scope)
        self.add(module, scope)

    def _add_parameters(self, copy: Copy, module: Block, scope: _Scope) -> None:
        own, given = scope.origin.parameters, dict[str, Word]()
        for key, value in ((each.key, each.value) for each in copy.attributes):
            if key.text not in own:
                advice = Vocabulary(own).hint(key.text) or f"; it has {first_few(list(own)) or 'none'}"
                self._diagnostics.error(key, f"{copy.name.text}: {scope.module} has no parameter {key.text}{advice}")
            elif given.setdefault(key.text, value) is not value:
                self._diagnostics.error(key, f"{copy.name.text}: {key.text}= is given twice")
        for written in module.parameters:
            local, template = written.name.text, f"{scope.module}.{written.name.text}"
            default = written.value and scope.value(written.value)
            parameter = replace(written, name=replace(scope.value(written.name), text=own[local]), value=default)
            parameter = replace(parameter, is_derived=bool(PARAMETER_NAME.fullmatch(local)))
            if local in given:
                # The module's source is that of its default.
                note = Annotation(written.annotation.description)
                parameter = replace(parameter, value=given[local], is_uncertain=False, annotation=note)
            else:
                parameter = replace(parameter, template=template)
                if written.is_uncertain and template not in self._shared:
                    self._shared.add(template)
                    self._add_shared(written, template, own)
                if written.is_uncertain:
                    parameter = parameter.following(template)
            self.parameters.append(parameter)

    def _add_shared(self, written: ParameterDefinition, template: str, own: Mapping[str, str]) -> None:
        """Like parts share what is not known about them, so one draw serves all copies."""
        if used := [name for name in names_used(written) if name in own]:
            text = f"the copies share one draw, so its law cannot use the module's {used[0]}; declare it outside"
            self._diagnostics.fail(written.name, f"parameter {template}: {text}")
        self.parameters.append(replace(written, name=replace(written.name, text=template), is_derived=True))
