"""Pictures as SVG. Their look is in attributes, which every viewer and word processor reads."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape

from ftres.report.lettering import text_width, visible

INK, GREY, WHITE = "#1f2933", "#52606d", "#ffffff"
NAME_SIZE, NOTE_SIZE = 11, 9.5
_MARGIN, _HEADING = 20, 26


@dataclass(frozen=True)
class Paper:
    """The most room for one sheet."""

    width: int
    height: int


PAGE = Paper(792, 960)  # prints at 85% between the margins of A4 and of Letter
SCREEN = Paper(2000, 2400)


@dataclass(frozen=True)
class Picture:
    width: float
    height: float
    body: str


@dataclass(frozen=True)
class Sheet:
    """A part of a drawing that fits the paper. `used_on` are the sheets whose transfer symbols lead here."""

    number: int
    picture: Picture
    used_on: tuple[int, ...] = ()
    part: str = ""  # where it shows only some of its gate's inputs


@dataclass(frozen=True)
class Drawing:
    """`sheets_of` gives the sheets that each element is drawn on."""

    sheets: Sequence[Sheet]
    key: Picture
    sheets_of: Mapping[str, Sequence[int]]


def tag(name: str, *children: str, **attributes: str | float) -> str:
    """The children are markup; the attributes are text."""
    written = "".join(
        f' {key.replace("_", "-")}="{escape(visible(value)) if isinstance(value, str) else round(value, 1)}"'
        for key, value in attributes.items()
    )
    return f"<{name}{written}>{''.join(children)}</{name}>" if children else f"<{name}{written}/>"


def text(words: str, x: float, y: float, size: float = NAME_SIZE, fill: str = INK, anchor: str = "middle") -> str:
    return tag("text", escape(visible(words)), x=x, y=y, font_size=size, fill=fill, stroke="none", text_anchor=anchor)


def tooltip(words: str) -> str:
    return tag("title", escape(visible(words)))


def line(path: str, **attributes: str | float) -> str:
    return tag("path", d=path, fill="none", **attributes)


def moved(x: float, y: float, *children: str) -> str:
    return tag("g", *children, transform=f"translate({x:.1f} {y:.1f})")


def link(sheet: int, *children: str) -> str:
    return tag("a", *children, href=f"#sheet-{sheet}")


def element(picture: Picture, title: str) -> str:
    return tag(
        "svg",
        tooltip(title),
        tag("g", picture.body, fill=WHITE, stroke=INK, stroke_linejoin="round"),
        xmlns="http://www.w3.org/2000/svg",
        width=picture.width,
        height=picture.height,
        viewBox=f"0 0 {picture.width:.1f} {picture.height:.1f}",
        font_family="Helvetica, Arial, 'Liberation Sans', sans-serif",
    )


def legend(entries: Sequence[tuple[str, str]]) -> Picture:
    """Each entry is a symbol that hangs from the origin, and what it means."""
    column, row, parts = PAGE.width // 2, 40, []
    for position, (symbol, meaning) in enumerate(entries):
        x, y = position % 2 * column, position // 2 * row
        parts.append(moved(x + 26, y + 4, symbol, text(meaning, 34, 19, anchor="start")))
    return Picture(PAGE.width, row * ((len(entries) + 1) // 2), "".join(parts))


def document(drawing: Drawing, title: str) -> str:
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{element(overview(drawing), title)}\n'


def overview(drawing: Drawing) -> Picture:
    """All sheets, in rows, and the key below them."""
    sheets, key = drawing.sheets, drawing.key
    room = max(key.width, *(sheet.picture.width for sheet in sheets))
    parts, x, y, bottom = [], 0.0, 0.0, 0.0
    for sheet in sheets:
        heading = f"Sheet {sheet.number}{': ' * bool(sheet.part)}{sheet.part}" if len(sheets) > 1 else ""
        width = max(sheet.picture.width, text_width(heading, 12))
        if x + width > room:
            x, y = 0, bottom
        label = text(heading, 0, 14, 12, GREY, "start")
        parts.append(moved(x, y, tag("g", label, moved(0, _HEADING, sheet.picture.body), id=f"sheet-{sheet.number}")))
        x, bottom = x + width + 2 * _MARGIN, max(bottom, y + _HEADING + sheet.picture.height + _MARGIN)
    parts += [line(f"M0 {bottom:.1f}h{room:.1f}", stroke="#cbd2d9"), moved(0, bottom + 12, key.body)]
    width, height = room + 2 * _MARGIN, bottom + 12 + key.height + 2 * _MARGIN
    body = tag("rect", width=width, height=height, stroke="none") + moved(_MARGIN, _MARGIN, "\n".join(parts))
    return Picture(width, height, body)
