"""The loss of an aircraft's essential bus, as a failure condition of ARP4761. All numbers are invented."""

from __future__ import annotations

FLIGHT = 5

_BUS = """\
PowerLost{n} and LeftGenerator{n} RightGenerator{n} Backup{n};
Backup{n} or Battery{n} Contactor{n};
LeftGenerator{n} lambda=1e-4 test={flight};
RightGenerator{n} lambda=1e-4 test={flight};
Battery{n} lambda=1e-5 test={check:.12g};
Contactor{n} lambda=2e-6 test={heavy_check:.12g};
"""


def generate(buses: int = 1, check: float = 1000) -> str:
    """Galileo text with four events a bus. A battery is tested every `check` hours, a contactor ten times as seldom."""
    if buses < 1:
        raise ValueError("there must be at least one bus")
    suffixes = [f"_{bus + 1}" for bus in range(buses)] if buses > 1 else [""]
    head = (
        "// Loss of electrical power. Times are in flight hours, and all numbers are invented.\ntoplevel PowerLost;\n"
    )
    if buses > 1:
        head += f"PowerLost or {' '.join(f'PowerLost{n}' for n in suffixes)};\n"
    return head + "".join(_BUS.format(n=n, flight=FLIGHT, check=check, heavy_check=10 * check) for n in suffixes)
