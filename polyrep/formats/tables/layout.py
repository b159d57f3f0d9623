"""Which tables each problem has, and how their columns map to the keys of an instance file."""

import re
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

from polyrep.base.validation import Place
from polyrep.formats.tables import lora_layout

Kind = Literal[
    "money", "money per period", "money a year", "periods", "years", "rate", "yearly rate", "number"
]
"""What the numbers of a column measure. A "rate" may be per any unit of time."""


class TableLayout(NamedTuple):
    """The columns of one table. Those with a `kind` hold numbers, and the others names.

    Attributes:
        key: The list of the instance file that the table holds, with an entry per row.
        required: The columns that it must have.
        optional: The columns that it may have.
        series: The columns that may be given as several, such as `cost_1`, `cost_2` and so on.
        pairs: Each is a key of an entry, and the two columns that are joined to make it.
        kinds: What a column measures in this table, where that differs from `_KINDS`.
        if_absent: For a side table, what to do if none is found.
        after_reading: For a main table, changes the data of all the tables to the form of an
            instance file. Its second argument names the cell that a place in the data came from.
        before_writing: For a main table, the reverse change.
    """

    key: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    series: tuple[str, ...] = ()
    pairs: tuple[tuple[str, str, str], ...] = ()
    kinds: Mapping[str, Kind] = MappingProxyType({})
    if_absent: Literal["ignore", "warn", "refuse"] = "ignore"
    after_reading: Callable[[dict[str, Any], Callable[[Place], str]], None] | None = None
    before_writing: Callable[[dict[str, Any]], None] | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        return *self.required, *self.optional

    def kind(self, column: str) -> Kind | None:
        """What a column's numbers measure, or None if it holds names."""
        return self.kinds.get(column) or _KINDS.get(column)

    def split(self, heading: str) -> tuple[str, int | None]:
        """A heading's column and its number in a series, if any: ("cost", 3) for `cost_3`."""
        match = re.fullmatch(r"(.*?)_?([0-9]{1,9})", heading)
        return (match[1], int(match[2])) if match and match[1] in self.series else (heading, None)


LISTS = ("reached_via", "parts", "modules", "components", "resources")
"""The columns with several names per cell."""
WEIBULL = ("shape", "scale")
"""The columns that may stand in for `life`, to give it a Weibull distribution."""
ACTIONS = ("discard", "repair", "move")
"""The columns with a cost per echelon. They make a list even if there is only one."""

_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("cost", "removal_cost", *ACTIONS), "money"),
    **dict.fromkeys(("life", "remaining_life", "final_life", "age", "scale"), "periods"),
    **dict.fromkeys(("failure_rate", "demand"), "yearly rate"),
    "end_value": "money per period",
    "replacement_time": "years",
    "shape": "number",
}

_CONDITIONS = ("remaining_life", "final_life", "end_value", "age")

LAYOUTS = {
    "replacement": (
        TableLayout(
            "parts",
            ("name", "life", "cost"),
            (*WEIBULL, *_CONDITIONS, "removal_cost", "reached_via", "module"),
            series=("life", "cost", "removal_cost", "end_value"),
        ),
        TableLayout("modules", ("name",), ("removal_cost",), series=("removal_cost",)),
        TableLayout("groups", ("parts", "cost")),
        TableLayout("module_groups", ("modules", "cost")),
    ),
    "lora": (
        TableLayout(
            "components",
            ("name", "demand", "discard", "repair"),
            ("move", "parent", "resources"),
            series=ACTIONS,
            after_reading=lora_layout.after_reading,
            before_writing=lora_layout.before_writing,
        ),
        TableLayout(
            "resources",
            ("name", "discard", "repair"),
            ("move", "components"),
            series=ACTIONS,
            kinds=dict.fromkeys(ACTIONS, "money a year"),
            if_absent="warn",
        ),
    ),
    "lru-definition": (
        TableLayout("items", ("name", "failure_rate", "cost", "replacement_time"), ("parent",)),
    ),
    "lru-design": (
        TableLayout("parts", ("name", "cost", "failure_rate"), kinds={"failure_rate": "rate"}),
        TableLayout(
            "connections",
            ("from", "to", "cost"),
            pairs=(("between", "from", "to"),),
            if_absent="refuse",
        ),
        TableLayout(
            "precedence",
            ("from", "to", "requires_from", "requires_to"),
            pairs=(("connection", "from", "to"), ("requires", "requires_from", "requires_to")),
            if_absent="warn",
        ),
    ),
}
"""Each problem's main table, then its side tables.

A file belongs to the first problem whose main table's required columns it has, unless the flags
or the side tables point to another.
"""

SCALARS = {
    "replacement": ("horizon", "occasion_cost"),
    "lru-definition": ("required_assets", "asset_cost"),
}
"""The keys that have to come from flags."""

SIDE_TABLES = tuple(layout.key for layouts in LAYOUTS.values() for layout in layouts[1:])
"""The keys of all side tables. A flag of that name may give the table's file."""
