"""The HTML report: one file that needs no network and no script."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

from ftres.basics.errors import FtresError, InputError
from ftres.basics.files import check_writable, write_file
from ftres.basics.limits import Deadline
from ftres.basics.result import Result
from ftres.basics.wording import estimate, remarks, titled
from ftres.causes.solver import Solver
from ftres.model import Model
from ftres.report.assumptions import assumptions
from ftres.report.convergence import ConvergenceLog, convergence
from ftres.report.costs import costs
from ftres.report.curve import over_time
from ftres.report.cut_set_list import cut_set_list
from ftres.report.drawing import drawing_of, size_of, svg
from ftres.report.drawing.blocks import Labels
from ftres.report.drawing.shading import SHADES
from ftres.report.findings import REL_ERROR, Findings, findings
from ftres.report.gates import GateValues, values_of_gates
from ftres.report.lettering import EXPONENT_NUMBER, breakable, visible
from ftres.report.mission import mission_of, over_mission
from ftres.report.parameters import MOST_ELEMENTS, parameters
from ftres.report.provenance import command_line, sha256
from ftres.report.sections import Described, Drawn, Names, Section
from ftres.report.targets import Target
from ftres.report.uncertainty import Spread, spread
from ftres.requirements import Judgement
from ftres.version import __version__
from galileo.structure import elements_of
from semantics.wiring import Wiring

_USUAL_SECONDS, _MOST_SECONDS = 20.0, 120.0  # for each of the slow parts
_SHARED_OPTIONS = ("seed", "threads", "resolve", "confidence")

Part = TypeVar("Part")


@dataclass(frozen=True)
class Contents:
    """What the user asked of the report: the end of its plots, the order of its cut sets, and draws of parameters."""

    mission: float | None = None
    order: int | None = None
    samples: int | None = None


@dataclass(frozen=True)
class Run:
    """An analysis that is about to begin. `options` are its keywords, and `digests` those of the files it read."""

    path: str  # of the report
    model: Model
    words: Sequence[str]
    options: Mapping[str, Any]
    digests: Mapping[str, str | None]
    contents: Contents
    recorder: ConvergenceLog = field(default_factory=ConvergenceLog)

    @property
    def seconds(self) -> float:
        return min(self.options.get("time_limit") or _USUAL_SECONDS, _MOST_SECONDS)

    @property
    def settings(self) -> dict[str, Any]:
        """The options that hold for the report's own calculations too."""
        return {key: self.options[key] for key in _SHARED_OPTIONS if key in self.options}


def prepare(
    path: str,
    model: Model,
    words: Sequence[str],
    options: Mapping[str, Any],
    also_read: Sequence[str],
    contents: Contents,
) -> Run:
    """Refuses a bad path, and takes the digests before anyone can edit the files during a long run."""
    inputs = [*model._paths, *also_read]
    if Path(path).suffix.lower() not in (".html", ".htm") or path.endswith(("/", os.sep)):
        raise InputError(f"{path}: the name of a report must end in .html")
    declared = model._tree.parameters.values() if model._tree else ()
    if contents.samples and not any(each.law for each in declared):
        raise InputError(f"{model.path}: --report-samples needs an uncertain parameter, and the model has none")
    check_writable(path, *inputs)
    return Run(path, model, words, options, {each: sha256(each) for each in inputs}, contents)


def write_report(run: Run, results: Sequence[Result], judgements: Sequence[Judgement] = (), stopped: str = "") -> None:
    """`stopped` says why the analysis ended early. On Ctrl-C the slow parts are left out, and the rest is written."""
    model, extras = run.model, _Extras(stopped)
    tree = model._tree
    unmet = [each.result for each in judgements if each.result and not each.is_met]
    ranked, mission = [*unmet, *results], run.contents.mission
    causes = extras.slow("causes", lambda: findings(model, ranked, mission, run.seconds, run.settings))
    found = causes if isinstance(causes, Findings) else Findings(causes)
    over_times = _over_time(run, results, extras)
    cut_sets, values = _in_full(run, found.result, extras)
    uncertain = _uncertainty(run, results, judgements, extras)
    chances = uncertain.chances if isinstance(uncertain, Spread) else {}
    gates = values if isinstance(values, GateValues) else None
    entries = {}
    if tree and size_of(model) <= MOST_ELEMENTS:
        entries = {each.name: f"e{number}" for number, each in enumerate(elements_of(tree))}
    labels = Labels(values=gates.labels if gates else {}, entries=entries)
    drawing = extras.quick("drawing", lambda: _drawing(model, found.importance, labels))
    sheets_of = drawing.sheets_of if isinstance(drawing, svg.Drawing) and len(drawing.sheets) > 1 else {}
    simulated = [each for each in results if each.runs is not None]
    costed = [each for each in results if each.costs]
    page = _rendered(
        run=run,
        name=Path(model.path).name,
        tree=tree,
        summary=model.summary(),
        targets=[Target.of(each, model.time_unit, chances.get(each.requirement)) for each in judgements],
        results=results,
        stopped=stopped,
        assumptions=extras.quick("assumptions", lambda: assumptions(model, results, run.options.get("resolve"))),
        costs=extras.quick("costs", lambda: costs(tree, costed)) if tree and costed else None,
        uncertainty=uncertain.sections if isinstance(uncertain, Spread) else [uncertain] if uncertain else [],
        found=found,
        cut_sets=cut_sets,
        values=values,
        convergence=extras.quick("convergence", lambda: convergence(simulated, run.recorder)) if simulated else None,
        drawing=drawing,
        entries=entries,
        parameters=extras.quick("parameters", lambda: parameters(model, sheets_of, found.importance, gates)),
        command=command_line(run.words),
        written=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        **over_times,
    )
    write_file(run.path, page)
    if extras.was_interrupted:
        raise KeyboardInterrupt


def _over_time(run: Run, results: Sequence[Result], extras: _Extras) -> dict[str, Section | None]:
    """Without repair, the chance to be down is the unreliability, so one plot serves for both."""
    model, source = run.model, run.model._source
    mission, sawtooth = mission_of(model, results, run.contents.mission), None
    if isinstance(source, Wiring) and source.can_recover and mission.end:
        sawtooth = extras.slow("Q(t)", lambda: over_mission(model, mission, results, run.seconds, run.settings))
    curve = extras.slow("curve", lambda: over_time(model, mission, results, run.seconds, run.settings))
    return {"sawtooth": sawtooth, "curve": curve}


def _uncertainty(
    run: Run, results: Sequence[Result], judgements: Sequence[Judgement], extras: _Extras
) -> Spread | Section | None:
    """The user named the number of draws, so they get the time of a measure, not that of an extra."""
    if not (samples := run.contents.samples):
        return None
    measures, requirements = [each.measure for each in results], [each.requirement for each in judgements]
    options = {**run.settings, "time_limit": run.options.get("time_limit")}
    return extras.slow("uncertainty", lambda: spread(run.model, measures, requirements, samples, options))


def _in_full(run: Run, result: Result | None, extras: _Extras) -> tuple[Section | None, GateValues | Section | None]:
    """The list of cut sets and the values of the gates, for the `result` whose causes were found."""
    if not isinstance(wiring := run.model._source, Wiring):
        return None, None
    if result is None:
        return (Section(left_out="It rests on the causes, which are left out too."),) * 2

    def solver() -> Solver:
        solvers.append(Solver(run.model, Deadline(run.seconds), {"rel_error": REL_ERROR, **run.settings}))
        return solvers[-1]

    solvers: list[Solver] = []
    cut_sets = extras.slow("list of cut sets", lambda: cut_set_list(wiring, result, run.contents.order, solver()))
    extras.was_interrupted |= any(each.is_interrupted for each in solvers)
    values = extras.slow("values of gates", lambda: values_of_gates(wiring, result, solver()))
    extras.was_interrupted |= any(each.is_interrupted for each in solvers)
    return cut_sets, values


class _Extras:
    """Makes the parts beyond the results, so that none can take the report down with it."""

    def __init__(self, stopped: str) -> None:
        self._stopped = bool(stopped)
        self.was_interrupted = False

    def slow(self, name: str, make: Callable[[], Part]) -> Part | Section:
        if self._stopped or self.was_interrupted:
            return Section(left_out="The run was stopped before this was computed.")
        return self.quick(name, make)

    def quick(self, name: str, make: Callable[[], Part]) -> Part | Section:
        try:
            return make()
        except KeyboardInterrupt:
            self.was_interrupted = True
            return Section(left_out="The run was stopped while this was computed.")
        except FtresError as error:
            return Section(left_out=f"It could not be computed: {error}.")
        except Exception as error:
            logging.getLogger("ftres").warning("warning: the report has no %s, because of %r", name, error)
            return Section(left_out=f"It could not be made, because of an error in ftres: {error!r}.")


def _drawing(model: Model, importance: Mapping[str, float], labels: Labels) -> svg.Drawing | Section:
    if size_of(model) > MOST_ELEMENTS:
        return Section(left_out=f"The model has more than {MOST_ELEMENTS:,} elements. ftres draw draws it.")
    return drawing_of(model, svg.PAGE, importance, labels)


def _breakable(text: str) -> str:
    """As HTML. A browser would break 1e-06 after its minus sign, and leave a figure that reads as another."""
    from markupsafe import Markup

    pieces = enumerate(EXPONENT_NUMBER.split(visible(text)))
    whole, joint = Markup('<span class="number">{}</span>'), Markup("<wbr>")
    return Markup().join(whole.format(each) if place % 2 else joint.join(breakable(each)) for place, each in pieces)


def _rendered(**fields: Any) -> str:
    import jinja2
    from markupsafe import Markup

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ftres.report"),
        autoescape=True,
        finalize=lambda value: value if isinstance(value, Markup) else visible(str(value)),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["estimate"] = lambda result: estimate(result, always_unit=True)
    environment.filters["titled"] = lambda result: titled(result.measure, result.time_unit)
    for kind in (Names, Described, Drawn):
        environment.tests[kind.__name__.lower()] = lambda cell, kind=kind: isinstance(cell, kind)
    environment.filters["breakable"] = _breakable
    environment.filters["remarks"] = remarks
    environment.filters["svg"] = lambda picture, title: Markup(svg.element(picture, title))
    environment.tests["left_out"] = lambda part: isinstance(part, Section) and bool(part.left_out)
    return environment.get_template("report.html").render(version=__version__, shades=SHADES, **fields)
