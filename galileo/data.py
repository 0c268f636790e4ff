"""Gives the events and parameters of a draft the values, descriptions and sources of a data sheet."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, replace

from galileo.annotations import Annotation
from galileo.arithmetic import names_in
from galileo.bare_numbers import BareNumbers
from galileo.draft import EventDefinition, GateDefinition, KeyValue, ParameterDefinition, TreeDraft, Word
from galileo.gates import GATE_ATTRIBUTES
from galileo.problems import Diagnostics
from galileo.suggestions import Vocabulary
from galileo.units import has_unit

VALUE = "value"
_OF_PARAMETERS = (VALUE, "lambda", "prob")  # the columns that can hold a parameter's value
_TIMES_AND_RATES = ("lambda", "repair", "corrective", "test", "first", "downcost")


@dataclass(frozen=True)
class Datum:
    value: Word  # an expression, or the law of an uncertain value
    is_uncertain: bool = False
    is_mean_time: bool = False  # a rate that was given as one
    column_unit: str = ""  # of its column or row, as it was written


@dataclass(frozen=True)
class Row:
    name: Word
    data: Mapping[str, Datum]  # by attribute, in lower case, or under `VALUE`
    annotation: Annotation

    def over(self, note: Annotation) -> Annotation:
        """The source that a model gives is not that of the values that take the place of its own."""
        sheet = self.name.origin.file if self.data and note.source and self.name.origin else ""
        return self.annotation.over(Annotation(source=sheet)).over(note)

    def parameter_value(self, diagnostics: Diagnostics) -> Datum | None:
        if len(self.data) > 1 or not self.data.keys() <= {*_OF_PARAMETERS}:
            text = f"is a parameter, which takes one value in a column `value`, but the row has {', '.join(self.data)}"
            diagnostics.error(self.name, f"{self.name.text} {text}")
            return None
        if any(datum.is_mean_time for datum in self.data.values()):
            text = "is a parameter, which could be the MTTF or one over it; give its value in a column `value`"
            diagnostics.error(self.name, f"{self.name.text} {text}")
        return next(iter(self.data.values()), None)

    def attributes(self, diagnostics: Diagnostics) -> Mapping[str, Datum]:
        """An event's `value` is its failure rate only if it has a unit, since it could be a probability too."""
        if VALUE not in self.data:
            return self.data
        others = {key: datum for key, datum in self.data.items() if key != VALUE}
        text = self.data[VALUE].value.text
        if "lambda" not in others and has_unit(text) and "%" not in text:
            return {"lambda": self.data[VALUE], **others}
        text = "is no parameter, so its `value` is ambiguous; put it in a column such as lambda or prob"
        diagnostics.error(self.data[VALUE].value, f"{self.name.text} {text}")
        return others


def with_data(draft: TreeDraft, rows: Sequence[Row], diagnostics: Diagnostics) -> TreeDraft:
    """A row for one copy's element, such as `A.Pump`, wins over that for all copies, such as `Train.Pump`."""
    sheet = _Sheet(draft, diagnostics)
    for row in sorted(rows, key=lambda row: row.name.text not in sheet.copies):
        sheet.apply(row)
    # Without its row an event would only add a second message.
    diagnostics.stop_on_errors()
    return sheet.draft()


class _Sheet:
    def __init__(self, draft: TreeDraft, diagnostics: Diagnostics) -> None:
        self._draft = draft
        self._diagnostics = diagnostics
        self._bare_numbers = BareNumbers(draft, diagnostics)
        self._definitions = list(draft.definitions)
        self._places = {each.name.text: place for place, each in enumerate(draft.definitions)}
        self._annotations = dict(draft.annotations)
        self._parameter_rows: dict[str, tuple[Row, Datum | None]] = {}
        self._new_parameters: list[ParameterDefinition] = []
        listed = (word for each in draft.definitions if isinstance(each, GateDefinition) for word in each.inputs)
        self._used = {word.text for word in (*draft.toplevels, *listed)}
        self._parameters = {name for each in draft.parameters for name in (each.name.text, each.template) if name}
        self.copies: defaultdict[str, list[str]] = defaultdict(list)
        for name, templates in draft.templates.items():
            for template in templates:
                self.copies[template].append(name)
        self._vocabulary = Vocabulary(sorted({*self._places, *self._used, *self.copies, *self._parameters}))

    def apply(self, row: Row) -> None:
        name = row.name.text
        elements = [name] if name in self._places or name in self._used else self.copies.get(name, [])
        if name in self._parameters and not (elements and row.data and VALUE not in row.data):
            self._parameter_rows[name] = row, row.parameter_value(self._diagnostics)
            elements = [] if row.data else elements
        elif not elements:
            hint = "" if self._diagnostics.is_full else self._vocabulary.hint(name)
            self._diagnostics.error(row.name, f"{name} is no element or parameter of {self._diagnostics.source}{hint}")
        attributes = row.attributes(self._diagnostics) if elements else {}
        for key, datum in attributes.items():
            if datum.is_uncertain:
                word = replace(row.name, text=f"{name}.{key}")
                self._new_parameters.append(
                    ParameterDefinition(word, datum.value, True, row.annotation, is_derived=True)
                )
        for element in elements:
            self._annotations[element] = row.over(self._annotations.get(element, Annotation()))
            self._set(element, row, attributes)

    def _set(self, name: str, row: Row, attributes: Mapping[str, Datum]) -> None:
        if name not in self._places:
            self._places[name] = len(self._definitions)
            self._definitions.append(EventDefinition(row.name, ()))
        definition = self._definitions[self._places[name]]
        if not isinstance(definition, EventDefinition | GateDefinition):
            return
        kept = [each for each in definition.attributes if each.key.text.lower() not in attributes]
        if isinstance(definition, EventDefinition):
            self._check_event(name, {each.key.text.lower() for each in kept}, attributes)
        elif wrong := [key for key in attributes if key not in GATE_ATTRIBUTES]:
            text = f"{row.name.text} is not a basic event, so it takes no {wrong[0]}"
            return self._diagnostics.error(attributes[wrong[0]].value, text)
        added, own = [], {each.key.text.lower(): each.value for each in definition.attributes}
        timed = [datum.value for key, datum in attributes.items() if key in _TIMES_AND_RATES]
        for key, datum in attributes.items():
            value = datum.value
            if datum.is_uncertain:
                value = value.standing_for(f"{row.name.text}.{key}")
            elif value.origin and (scope := definition.name.origin) and names_in(value.text):
                value = replace(value, origin=replace(value.origin, parameters=scope.parameters))
            if key in _TIMES_AND_RATES:
                written = datum.value if datum.is_uncertain else value
                self._bare_numbers.check(f"{row.name.text}.{key}", written, own.get(key), datum.column_unit, timed)
            added.append(KeyValue(replace(datum.value, text=key), value))
        self._definitions[self._places[name]] = replace(definition, attributes=(*kept, *added))

    def _check_event(self, name: str, kept: Set[str], attributes: Mapping[str, Datum]) -> None:
        """Of values that mean something else beside the model's own than they do alone."""
        rate = attributes.get("lambda")
        if rate and rate.is_mean_time and "phases" in {*kept, *attributes}:
            self._diagnostics.error(rate.value, f"{name} has phases, so give the rate of one phase, not an MTTF")
        chance = attributes.get("prob") if "lambda" in kept else None
        if added := chance or (rate if "prob" in kept else None):
            text = "the sheet and the model together give both lambda and prob, so prob is the chance that it can fail"
            self._diagnostics.warn_at(added.value, name, text)

    def draft(self) -> TreeDraft:
        # A value for one copy ends its tie to the module's default, so those come first.
        parameters = [self._with_row(each) for each in self._draft.parameters]
        declared = {each.name.text for each in parameters}
        for name, (row, datum) in self._parameter_rows.items():
            if name not in declared and datum:
                if all(each.template != name for each in parameters):
                    self._diagnostics.warn_at(row.name, name, "every copy has a value of its own, so this is not used")
                parameters = [each.following(name) if each.template == name else each for each in parameters]
                parameters.append(
                    ParameterDefinition(row.name, datum.value, datum.is_uncertain, row.annotation, is_derived=True)
                )
        return replace(
            self._draft,
            parameters=(*parameters, *self._new_parameters),
            definitions=tuple(self._definitions),
            annotations=self._annotations,
        )

    def _with_row(self, parameter: ParameterDefinition) -> ParameterDefinition:
        for name in (parameter.template, parameter.name.text):
            if name in self._parameter_rows:
                row, datum = self._parameter_rows[name]
                parameter = replace(parameter, annotation=row.over(parameter.annotation))
                if datum:
                    self._bare_numbers.check(name, datum.value, parameter.value, datum.column_unit, ())
                if datum and name == parameter.name.text:
                    place = replace(row.name, text=name)  # messages about the value point to the sheet
                    parameter = replace(
                        parameter, name=place, value=datum.value, is_uncertain=datum.is_uncertain, template=""
                    )
        return parameter
