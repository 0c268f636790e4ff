"""The families of random streams of a seed, so that no pilot shares numbers with the runs that count."""

from enum import IntEnum


class Stream(IntEnum):
    MAIN = 0
    PLAIN_PILOT = 1
    GUIDE_PILOT = 2
    SPLITTING_PILOT = 3
    SELECTION_PILOT = 4
    TILTING_PILOT = 5
    FORCING_PILOT = 6
