"""The data of an LRU definition problem: items in an indenture structure, and a fleet."""

from functools import cached_property
from typing import Self

from pydantic import model_validator

from polyrep.base.validation import Amount, FieldError, Name, Record, Whole
from polyrep.problems.forest import Forest


class Item(Record):
    """It fails `failure_rate` (m) times a year on its own account, over the whole fleet.

    As an LRU, a replacement costs `cost` (c) and takes `replacement_time` (r) years.
    """

    name: Name
    parent: Name | None = None
    failure_rate: Amount
    cost: Amount
    replacement_time: Amount


class Fleet(Record):
    """`required_assets` (k) must run on average. Each asset costs `asset_cost` (c₀) a year."""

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
        return Forest(self.items, "items", "item")
