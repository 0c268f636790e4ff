"""Models in XML: PNML with PIPE's flavours, GreatSPN projects, TimeNET models and Open-PSA fault trees."""

from __future__ import annotations

from pkgutil import resolve_name

from ftres.formats.net_file import NetFile
from ftres.formats.request import Request
from ftres.formats.text_file import TextFile
from ftres.formats.xml.document import parse_document
from galileo import FaultTree

# By root element, a function of that `XmlNode` and a `Request`. TimeNET's `net` is told apart by its class.
_ROOTS = {
    "pnml": "xml.pnml:read_pnml",
    "project": "xml.greatspn:read_greatspn",
    "net": {"eDSPN": "xml.edspn:read_edspn", "SCPN": "xml.scpn:read_scpn"},
    "opsa-mef": "openpsa:read_open_psa",
    "open-psa": "openpsa:read_open_psa",  # as XFTA has it
}


def read_xml(file: TextFile, request: Request) -> NetFile | FaultTree:
    root = parse_document(file)
    if root.tag not in _ROOTS:
        known = ", ".join(f"<{tag}>" for tag in _ROOTS)
        root.fail(f"the root element <{root.tag}> is not that of a format that is read: {known}")
    reader = _ROOTS[root.tag]
    if isinstance(reader, dict):
        reader = root.choice("netclass", reader)
    model: NetFile | FaultTree = resolve_name(f"ftres.formats.{reader}")(root, request)
    return model
