"""Keeps the names that a format cannot hold, in comments that other tools skip and we read back."""

import json
import re
from collections.abc import Mapping

_ENTRY = re.compile(r'^[*\\] polyrep-name (\S+) (".+")\s*$', re.MULTILINE)


def write_legend(names: Mapping[str, str], comment: str) -> list[str]:
    """A comment line for each stand-in in `names` that differs from its real name."""
    return [
        f"{comment} polyrep-name {stand_in} {json.dumps(name)}"
        for stand_in, name in names.items()
        if stand_in != name
    ]


def read_legend(text: str) -> dict[str, str]:
    """The real name of each stand-in that the file's comments list."""
    legend = {}
    for stand_in, quoted in _ENTRY.findall(text):
        try:
            legend[stand_in] = json.loads(quoted)
        except ValueError:
            continue  # Then it is someone's comment after all.
    return legend


def numbered_names(count: int, text: str = "") -> list[str]:
    """x1, x2, ..., or what the legend in `text` calls them."""
    legend = read_legend(text)
    numbered = [f"x{j}" for j in range(1, count + 1)]
    names = [legend.get(name, name) for name in numbered]
    return names if len(set(names)) == count else numbered
