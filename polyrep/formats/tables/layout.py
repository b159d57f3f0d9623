"""Which tables each problem has, and how their columns map to the keys of an instance file."""

import re
from typing import NamedTuple


class Layout(NamedTuple):
    """A table for the list under `key`. The columns not in `TEXTS` or `LISTS` hold numbers.

    A column in `series` may be given as several, such as `cost_1`, `cost_2` and so on. One in
    `LISTS` has several names in a cell. `pairs` joins two columns into one key.
    """

    key: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    series: tuple[str, ...] = ()
    pairs: tuple[tuple[str, str, str], ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return *self.required, *self.optional

    def split(self, heading: str) -> tuple[str, int | None]:
        """("cost", 3) for `cost_3`."""
        match = re.fullmatch(r"(.*?)_?([0-9]{1,9})", heading)
        return (match[1], int(match[2])) if match and match[1] in self.series else (heading, None)


TEXTS = ("name", "parent", "module", "from", "to", "requires_from", "requires_to")
LISTS = ("reached_via", "parts", "modules", "components", "resources")
WEIBULL = ("shape", "scale")
ACTIONS = ("discard", "repair", "move")

_CONDITIONS = ("remaining_life", "final_life", "end_value", "age")

LAYOUTS = {
    "replacement": (
        Layout(
            "parts",
            ("name", "life", "cost"),
            (*WEIBULL, *_CONDITIONS, "removal_cost", "reached_via", "module"),
            series=("life", "cost", "removal_cost", "end_value"),
        ),
        Layout("modules", ("name",), ("removal_cost",), series=("removal_cost",)),
        Layout("groups", ("parts", "cost")),
        Layout("module_groups", ("modules", "cost")),
    ),
    "lora": (
        Layout(
            "components", ("name", "demand", *ACTIONS[:2]), ("move", "parent", "resources"), ACTIONS
        ),
        Layout("resources", ("name", *ACTIONS[:2]), ("move", "components"), ACTIONS),
    ),
    "lru-definition": (
        Layout("items", ("name", "failure_rate", "cost", "replacement_time"), ("parent",)),
    ),
    "lru-design": (
        Layout("parts", ("name", "cost", "failure_rate")),
        Layout("connections", ("from", "to", "cost"), pairs=(("between", "from", "to"),)),
        Layout(
            "precedence",
            ("from", "to", "requires_from", "requires_to"),
            pairs=(("connection", "from", "to"), ("requires", "requires_from", "requires_to")),
        ),
    ),
}
"""The main table first. A table belongs to the first problem whose required columns it has."""

SCALARS = {
    "replacement": ("horizon", "occasion_cost"),
    "lru-definition": ("required_assets", "asset_cost"),
}
"""The keys that have to come from flags."""

SIDE_TABLES = tuple(layout.key for layouts in LAYOUTS.values() for layout in layouts[1:])
