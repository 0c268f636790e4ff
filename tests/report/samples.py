"""Models for the drawings and the report, and the text of a report's sections."""

AWKWARD = [
    "<script>document.title='x'</script>",
    "=1+1",
    'a"b',
    "$x$",
    "back\\N\\",
    "&lt;b&gt;",
    "{{ 7*7 }}",
    "</svg>]]>",
    "bell\x7f\x9b",
    "Bräu 泵",
]
SHOWN = [name.replace("\x7f\x9b", r"\x7f\x9b") for name in AWKWARD]

EVERY_ELEMENT = """toplevel Top; Top or Both Vote Order First Spare Shared;
Both and a b Shared; Shared and c d; Vote 2of3 a e f; Order pand g h; First por i j; Spare wsp k l;
Cause fdep Trigger a Vote; Trigger or o p; Chance pdep=0.25 o g; Sequence seq g h; Either mutex i j;
Look 2insp4 a b; Overhaul rep100 c; Fitter ru_p k l;
a lambda=1e-4 phases=3 interval=2; b lambda=1; c rate=100 shape=2; d prob=0.1; e lambda=1.2345e-7 repair=0.125;
f lambda=1; g lambda=1; h lambda=1; i lambda=1; j lambda=1; k lambda=1 repair=2; l lambda=1 repair=1 dorm=0.2;
o lambda=1; p lambda=1;"""


def awkward_tree():
    """The first name is the top gate's."""
    top, *events = (f"'{name}'" if '"' in name else f'"{name}"' for name in AWKWARD)
    return f"toplevel {top}; {top} or {' '.join(events)};" + "".join(f"{name} lambda=0.01;" for name in events)


def wide_tree(inputs, kind="or"):
    names = [f"Part{at}" for at in range(inputs)]
    return f"toplevel T; T {kind} {' '.join(names)};" + "".join(f"{name} lambda=1e-3 repair=1;" for name in names)


def grouped_tree(groups):
    """Ten events to a group."""
    lines = [f"toplevel T; T or {' '.join(f'Group{group}' for group in range(groups))};"]
    for group in range(groups):
        trains = [f"Train{group}_{train}" for train in range(5)]
        lines.append(f"Group{group} 3of5 {' '.join(trains)};")
        for train in trains:
            lines.append(f"{train} or {train}_Pump {train}_Valve;")
            lines += [f"{train}_{part} lambda={1 + group}e-5 repair=0.5;" for part in ("Pump", "Valve")]
    return "\n".join(lines)


def words(page, section):
    return " ".join(page.get_element_by_id(section).text_content().split())


def rows(page, section):
    found = page.get_element_by_id(section).iterfind(".//tbody/tr")
    return [[cell.text_content().strip() for cell in row] for row in found]
