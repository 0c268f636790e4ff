"""The <toolspecific> data of tools that are not read. It is passed over unless it may change how the net behaves."""

from __future__ import annotations

import re

from ftres.formats.xml.document import XmlNode

_BEHAVIOUR = re.compile(
    r"time|timing|rate|delay|duration|distribution|mean|lambda|interval|deadline|earliest|latest|^[el]ft$|stochastic"
    r"|exponential|immediate|determin|server|weight|probab|priorit|guard|condition|capacity|inhibit|reset"
    r"|subprocess|emitor",
    re.IGNORECASE,
)
# What WoPeD writes on every node and arc of a net without timing.
_NEUTRAL = {"time": ("0",), "probability": ("1.0", "1"), "subprocess": ("false",)}
_DISPLAY = re.compile(r"timeUnit|display\w*|graphics|font")


def pass_over(data: XmlNode, owner: XmlNode) -> None:
    tool = data.need("tool")
    if word := _word_of_behaviour(data) or (re.search("[0-9]", data.text) and data.text):
        data.fail(
            f"<toolspecific> data of {tool} on <{owner.tag}> is not supported, and '{word}' may be timing; "
            "remove it if it does not change how the net behaves"
        )
    if data.children or data.text or data.attributes.keys() - {"tool", "version"}:
        data.warn(tool, "this tool's data on nodes and arcs names no timing, and is not read")


def _word_of_behaviour(node: XmlNode) -> str | None:
    if _DISPLAY.fullmatch(node.tag) or node.text in _NEUTRAL.get(node.tag, ()):
        return None
    values = [value for key, value in node.attributes.items() if key != "tool" and "id" not in key.lower()]
    own = filter(_BEHAVIOUR.search, (node.tag, *node.attributes, *values, node.text))
    return next(own, None) or next(filter(None, map(_word_of_behaviour, node.children)), None)
