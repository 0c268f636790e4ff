"""Users' text, made fit to be shown and broken into lines."""

from __future__ import annotations

import re
import unicodedata

# What XML forbids, what a reader would not see, and what would reorder the text around it.
HIDDEN = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_WORD = re.compile(r".+?(?:[ _./-]+|(?<=[a-z])(?=[A-Z])|$)")
EXPONENT_NUMBER = re.compile(r"(?<![\w.])([0-9]{1,3}(?:\.[0-9]{1,17})?e[-+][0-9]{1,3})(?!\w)")
_LONG_WORD = re.compile(r"\S{15}")
_PIECE = re.compile(r"\s*\S{1,20}?(?:[._/](?!\d)|(?<=[a-z])(?=[A-Z])|(?!\S))|\s*\S{1,14}|\s+")
# In ems, rounded up from Helvetica's, since the viewer chooses the font.
_WIDTHS = {
    **dict.fromkeys("fijltI.,:;!|'/\\ []", 0.3),
    **dict.fromkeys('r()-"*', 0.37),
    **dict.fromkeys("mMW@%…", 1.0),
    **dict.fromkeys("wCDGHNOQRU", 0.78),
}


def visible(text: str) -> str:
    """A control character is spelt out, as in `\\x1b`."""
    return HIDDEN.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def breakable(text: str) -> list[str]:
    """Pieces between which a line may break: after the dots and the like in a long name, or else anywhere in it."""
    return _PIECE.findall(text) if _LONG_WORD.search(text) else [text]


def shortened(text: str, most: int) -> str:
    """Keeps both ends, since that is where the names of like parts differ."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[len(text) - (most - 1) // 2 :]}"


def text_width(text: str, size: float) -> float:
    return size * sum(_WIDTHS.get(letter) or _width(letter) for letter in text)


def _width(letter: str) -> float:
    if letter.isascii():
        return 0.68 if letter.isupper() or letter == "&" else 0.58
    if unicodedata.combining(letter):
        return 0.0
    return 0.68 if letter.islower() else 1.0


def wrapped(text: str, width: float, size: float, most_lines: int) -> tuple[str, ...]:
    """Lines that end between words where they can. What does not fit is left out of the middle."""
    lines = [""]
    for word in _WORD.findall(shortened(visible(text), 100 * most_lines)):
        for piece in [word] if text_width(word.rstrip(), size) <= width else word:
            if lines[-1] and text_width((lines[-1] + piece).rstrip(), size) > width:
                lines.append("")
            lines[-1] += piece
    if len(lines) > most_lines:
        lines[most_lines - 2 : -1] = [lines[most_lines - 2][:-3] + "…"]
    return tuple(line.strip() for line in lines)
