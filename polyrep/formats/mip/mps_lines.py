"""Splits the lines of an MPS file, free or fixed, into headings and fields."""

import re
from collections.abc import Callable, Container

from polyrep.formats.lines import fault

_ROW_SECTIONS = ("ROWS", "LAZYCONS", "USERCUTS")
_SECTIONS = {"NAME", "OBJSENSE", "OBJNAME", *_ROW_SECTIONS, "COLUMNS", "RHS", "RANGES", "BOUNDS"}
UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets"),
    **dict.fromkeys(("PWLOBJ", "PWLNAM", "PWLCON"), "piecewise linear functions"),
    "CSECTION": "cones",
    "INDICATORS": "indicator rows",
    "GENCONS": "general constraints",
    "SCENARIOS": "scenarios",
}
"""The sections that a linear model cannot hold, and what is in each."""
KEYWORDS = {*_SECTIONS, *UNSUPPORTED, "ENDATA"}

_FIXED_FIELDS = [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)]
"""Where the six fields of a line start and end in the fixed format."""
_FIXED_GAPS = [3, 12, 13, 22, 23, 36, 37, 38, 47, 48]
"""The positions between those fields, which are blank."""
_FIXED_WIDTH = 61
_FIXED_NAMES = (slice(4, 12), slice(14, 22))
"""The first two fields that can hold a name."""
_FIXED_COMMENTS = (14, 39)
"""Where a `$` starts a comment in the fixed format."""
_FORTRAN_EXPONENT = re.compile("(?<=[0-9.])[dD]")


class Sets:
    """RHS, RANGES and BOUNDS name their set. Of several, solvers use the first or all."""

    def __init__(self) -> None:
        self.first: dict[str, str] = {}

    def require_one(self, section: str, name: str, line: int) -> None:
        """Refuse a line that starts a second set in its section."""
        if (first := self.first.setdefault(section, name)) != name:
            raise fault(
                line,
                f"{section} has the sets {first!r} and {name!r}, on which solvers differ; "
                "give them one name, or delete one",
            )


def plain_exponent(text: str) -> str:
    """Rewrite Fortran's `1.5D2` as `1.5e2`."""
    return _FORTRAN_EXPONENT.sub("e", text) if "d" in text.lower() else text


def is_comment(line: str) -> bool:
    """Whether a line is blank or a comment."""
    return not line or line.isspace() or line.startswith("*")


def is_heading(line: str, section: str | None) -> bool:
    """Whether a line starts a section. Headings should start in column 1, and data should not."""
    keyword, *rest = line.split()
    keyword = keyword.upper()
    is_known = keyword in KEYWORDS
    if line[0].isspace():
        if section in ("OBJNAME", "OBJSENSE") and keyword != "ROWS":
            return False
        return is_known and (not rest or section in (None, "NAME"))
    if section == "OBJSENSE" and keyword[:3] in ("MIN", "MAX"):
        return False
    if is_known:
        return keyword != section or len(rest) < 2  # `RHS cap 5` is data, of the set `RHS`.
    return not rest or section in (None, "NAME")


def lacks_name(line: str) -> bool:
    """Whether the first name field is blank, which repeats the name of the line before."""
    return line.expandtabs()[: _FIXED_NAMES[0].stop].isspace()


def without_comment(fields: list[str], names: Container[str]) -> list[str]:
    """Cut the fields at a `$` from the third on, unless it starts one of the `names`."""
    for k in range(2, len(fields)):
        if fields[k].startswith("$") and fields[k] not in names:
            return fields[:k]
    return fields


def splitter(lines: list[str]) -> Callable[[str], list[str]]:
    """How to split this file's lines: by position if a name has a space in it, else at spaces."""
    data = [_before_comment(line).rstrip() for line in lines if line.startswith(" ")]
    fits = all(
        len(line) <= _FIXED_WIDTH and not "".join(line[k : k + 1] for k in _FIXED_GAPS).strip()
        for line in data
    )
    is_fixed = (
        fits
        and any(" " in line[name].strip() for line in data for name in _FIXED_NAMES)
        and all(len(_fixed_fields(line)) > 1 or len(line.split()) <= 1 for line in data)
    )
    return _fixed_fields if is_fixed else str.split


def _before_comment(line: str) -> str:
    if "$" not in line:
        return line
    return next((line[:k] for k in _FIXED_COMMENTS if line[k : k + 1] == "$"), line)


def _fixed_fields(line: str) -> list[str]:
    if not line.startswith(" "):
        return line.split()
    return [field for start, end in _FIXED_FIELDS if (field := line[start:end].strip())]
