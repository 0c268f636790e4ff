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
from ftres.basics.result import Result
from ftres.basics.wording import estimate, remarks
from ftres.model import Model
from ftres.report.assumptions import assumptions
from ftres.report.convergence import ConvergenceLog, convergence
from ftres.report.curve import over_time
from ftres.report.drawing import drawing_of, size_of, svg
from ftres.report.drawing.shading import SHADES
from ftres.report.findings import Findings, findings
from ftres.report.lettering import visible
from ftres.report.mission import over_mission, span_of
from ftres.report.parameters import parameters
from ftres.report.provenance import command_line, sha256
from ftres.report.sections import Section
from ftres.version import __version__

_USUAL_SECONDS, _MOST_SECONDS = 20.0, 120.0  # for the causes, and again for each plot over time
_MOST_DRAWN = 10_000  # elements
_SHARED_OPTIONS = ("seed", "threads", "resolve", "confidence")

Part = TypeVar("Part")


@dataclass(frozen=True)
class Run:
    """An analysis that is about to begin. `options` are its keywords, and `digests` those of the files it read."""

    path: str  # of the report
    model: Model
    words: Sequence[str]
    options: Mapping[str, Any]
    digests: Mapping[str, str | None]
    recorder: ConvergenceLog = field(default_factory=ConvergenceLog)


def prepare(path: str, model: Model, words: Sequence[str], options: Mapping[str, Any], also_read: Sequence[str]) -> Run:
    """Refuses a bad path, and takes the digests before anyone can edit the files during a long run."""
    inputs = [*model._paths, *also_read]
    if Path(path).suffix.lower() not in (".html", ".htm") or path.endswith(("/", os.sep)):
        raise InputError(f"{path}: the name of a report must end in .html")
    check_writable(path, *inputs)
    return Run(path, model, words, options, {each: sha256(each) for each in inputs})


def write_report(run: Run, results: Sequence[Result], stopped: str = "") -> None:
    """`stopped` says why the analysis ended early. On Ctrl-C the slow parts are left out, and the rest is written."""
    model, extras = run.model, _Extras(stopped)
    seconds = min(run.options.get("time_limit") or _USUAL_SECONDS, _MOST_SECONDS)
    settings = {key: run.options[key] for key in _SHARED_OPTIONS if key in run.options}
    causes = extras.slow("causes", lambda: findings(model, results, seconds, settings))
    curve = extras.slow("curve", lambda: over_time(model, results, seconds, settings))
    sawtooth = None
    if span := span_of(model, results):
        sawtooth = extras.slow("unavailability curve", lambda: over_mission(model, span, seconds, settings))
    importance = causes.importance if isinstance(causes, Findings) else {}
    drawing = extras.quick("drawing", lambda: _drawing(model, importance))
    sheets_of = drawing.sheets_of if isinstance(drawing, svg.Drawing) and len(drawing.sheets) > 1 else {}
    simulated = [each for each in results if each.runs is not None]
    page = _rendered(
        run=run,
        name=Path(model.path).name,
        summary=model.summary(),
        results=results,
        stopped=stopped,
        assumptions=extras.quick("assumptions", lambda: assumptions(model, results, run.options.get("resolve"))),
        causes=causes.section if isinstance(causes, Findings) else causes,
        coloured_for=causes.measure if isinstance(causes, Findings) and importance else None,
        importance=importance,
        curve=curve,
        sawtooth=sawtooth,
        convergence=extras.quick("convergence", lambda: convergence(simulated, run.recorder)) if simulated else None,
        drawing=drawing,
        parameters=extras.quick("parameters", lambda: parameters(model, sheets_of, importance)),
        command=command_line(run.words),
        written=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
    )
    write_file(run.path, page)
    if extras.was_interrupted:
        raise KeyboardInterrupt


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


def _drawing(model: Model, importance: Mapping[str, float]) -> svg.Drawing | Section:
    if size_of(model) > _MOST_DRAWN:
        return Section(left_out=f"The model has more than {_MOST_DRAWN:,} elements. ftres draw draws it.")
    return drawing_of(model, svg.PAGE, importance)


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
    environment.filters["estimate"] = estimate
    environment.filters["remarks"] = remarks
    environment.filters["svg"] = lambda picture, title: Markup(svg.element(picture, title))
    environment.tests["left_out"] = lambda part: isinstance(part, Section) and bool(part.left_out)
    return environment.get_template("report.html").render(version=__version__, shades=SHADES, **fields)
