"""Keeps the names that a format cannot hold, in comments that other tools skip and we read back."""

import json
import re
from collections.abc import Mapping

_ENTRY = re.compile(r'^[*\\] polyrep-(name|more) (\S+) (".+")\s*$', re.MULTILINE)
_PIECE = 36
"""The characters of a name on one line. Each may take 12 when escaped, and CPLEX reads 560."""
_LONGEST_QUOTED = 12 * _PIECE


def write_legend(names: Mapping[str, str], comment: str) -> list[str]:
    """Comment lines for each stand-in in `names` that differs from its real name."""
    lines = []
    for stand_in, name in names.items():
        if stand_in != name:
            first, *others = _quoted_pieces(name)
            lines.append(f"{comment} polyrep-name {stand_in} {first}")
            lines += [f"{comment} polyrep-more {stand_in} {piece}" for piece in others]
    return lines


def _quoted_pieces(name: str) -> list[str]:
    if len(whole := json.dumps(name)) <= _LONGEST_QUOTED:
        return [whole]
    return [json.dumps(name[start : start + _PIECE]) for start in range(0, len(name), _PIECE)]


def read_legend(text: str) -> dict[str, str]:
    """The real name of each stand-in that the file's comments list."""
    legend: dict[str, str] = {}
    for kind, stand_in, quoted in _ENTRY.findall(text):
        start = legend.get(stand_in, "") if kind == "more" else ""
        try:
            legend[stand_in] = start + json.loads(quoted)
        except ValueError:
            continue  # Then it is someone's comment after all.
    return legend


def numbered_names(count: int, text: str = "") -> list[str]:
    """x1, x2, ..., or what the legend in `text` calls them."""
    legend = read_legend(text)
    numbered = [f"x{j}" for j in range(1, count + 1)]
    names = [legend.get(name, name) for name in numbered]
    return names if len(set(names)) == count else numbered
