"""The data of an LRU definition problem: items in an indenture structure, and a fleet."""

from functools import cached_property
from typing import Self

from pydantic import model_validator

from polyrep.base.validation import FieldError
from polyrep.problems.forest import Forest
from polyrep.records import Amount, Name, Record, Whole


class Item(Record):
    """Something in an asset that can fail, and can be replaced.

    Attributes:
        name: What it is called.
        parent: The item that it is built into, if any.
        failure_rate: Its failures per year over the whole fleet, without its children's (m).
        cost: The cost of one replacement (c).
        replacement_time: The years for which one replacement keeps an asset down (r).
    """

    name: Name
    parent: Name | None = None
    failure_rate: Amount
    cost: Amount
    replacement_time: Amount


class Fleet(Record):
    """The data of an `LruDefinition`, which describes each field."""

    required_assets: Whole
    asset_cost: Amount
    items: tuple[Item, ...]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.forest.order:
            raise FieldError(("items",), "needs at least one item")
        return self

    @cached_property
    def forest(self) -> Forest:
        """The parents and children of the items, by position."""
        return Forest(self.items, "items", "item")
