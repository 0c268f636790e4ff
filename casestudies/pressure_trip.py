"""A high-pressure trip, as a safety function of IEC 61508. All numbers are invented."""

from __future__ import annotations

YEAR = 8760

_VESSEL = """\
Trip{n} or Sensors{n} LogicDU{n} LogicDD{n} Valves{n};
Sensors{n} 2of3 SensorA{n} SensorB{n} SensorC{n};
Valves{n} and ValveA{n} ValveB{n};
SensorsCommon{n} ccf=0.05 SensorA{n} SensorB{n} SensorC{n};
ValvesCommon{n} ccf=0.1 ValveA{n} ValveB{n};
SensorA{n} lambda=3e-7 {test};
SensorB{n} lambda=3e-7 {test};
SensorC{n} lambda=3e-7 {test};
LogicDU{n} lambda=1e-8 {test};
LogicDD{n} lambda=1e-6 repair=0.125 enabler=1;
ValveA{n} lambda=2e-6 {test};
ValveB{n} lambda=2e-6 {test}{first};
"""


def generate(vessels: int = 1, *, staggered: bool = False) -> str:
    """Galileo text with nine events a vessel, common causes included. The top event is the loss of any trip."""
    if vessels < 1:
        raise ValueError("there must be at least one vessel")
    suffixes = [f"_{vessel + 1}" for vessel in range(vessels)] if vessels > 1 else [""]
    head = "// A high-pressure trip. Times are in hours, and all numbers are invented.\ntoplevel Trip;\n"
    if vessels > 1:
        head += f"Trip or {' '.join(f'Trip{n}' for n in suffixes)};\n"
    first = f" first={YEAR // 2}" * staggered
    return head + "".join(_VESSEL.format(n=n, test=f"repair=0.125 test={YEAR}", first=first) for n in suffixes)
