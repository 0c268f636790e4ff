"""Short ways to write Open-PSA models."""

from ftres.basics.measures import UnavailabilityAt
from galileo import write
from tests.reading import read_text
from tests.trees import exact

TIME = "<system-mission-time/>"


def element(tag, *parts, **attributes):
    """A number among the parts is a <float>."""
    written = "".join(f' {name}="{value}"' for name, value in attributes.items())
    inside = "".join(part if isinstance(part, str) else f'<float value="{part!r}"/>' for part in parts)
    return f"<{tag}{written}>{inside}</{tag}>"


def define(kind, name, *parts, **attributes):
    return element(f"define-{kind}", *parts, name=name, **attributes) + "\n"


def use(name, tag="event"):
    return element(tag, name=name)


def model(*definitions):
    return element("opsa-mef", "\n", define("fault-tree", "FT", *definitions))


def one_event(expression, *definitions):
    return model(define("gate", "T", use("A")), define("basic-event", "A", expression), *definitions)


def read(text, constants=None, top=None):
    return read_text(text, "model.xml", constants or {}, top)


def chance(text, time=0.0, constants=None, top=None):
    """By way of Galileo, so that each model also shows that it can be exported."""
    return exact(write(read(text, constants, top)), UnavailabilityAt(time))
