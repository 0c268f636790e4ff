"""Reads a DFTRES command line as one of `ftres analyze`."""

from __future__ import annotations

_SWITCHES = {
    "-a": ["--unavailability"],
    "-u": ["--unreliability", "inf"],
    "--mc": ["--method", "mc"],
    "--zvad": ["--method", "path-zva", "--zva", "distance"],
    "--zvav": ["--method", "path-zva", "--zva", "dominant"],
    "--progress": [],
    "--dftcalc": [],
    "--storm": ["--dialect", "storm"],
}
_WITH_VALUE = {
    "-r": "--unreliability",
    "-t": "--time-limit",
    "-s": "--seed",
    "-n": "--runs",
    "-p": "--threads",
    "--prop": "--property",
    "--relErr": "--rel-error",
}


def translate(words: list[str]) -> list[str]:
    """Leaves the words alone if they start with a command, ask for help, or look like a misspelt command."""
    if not words or words[0] in ("-h", "--help", "--version") or words[0].isalpha():
        return words
    translated, rest = ["analyze"], iter(words)
    for word in rest:
        if word == "--def":
            translated += ["--const", f"{next(rest, '')}={next(rest, '')}"]
        else:
            translated += _SWITCHES.get(word, [_WITH_VALUE.get(word, word)])
    if "-t" in words and "--rel-error" not in translated:
        translated += ["--rel-error", "0"]  # DFTRES uses all of the time
    return translated
