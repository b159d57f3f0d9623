"""The bases of a problem's generator, and of a classical model's."""

from abc import abstractmethod
from typing import Annotated

from pydantic import Field

from polyrep.model.formulation import Formulation
from polyrep.records import InstanceFile, Record

Scale = Annotated[float, Field(ge=0, le=1e9)]
"""A factor by which a generator scales its numbers. The cap keeps them finite."""


class Generator(Record):
    """The parameters of a problem's random instances. Each field is a flag of `generate`."""

    @abstractmethod
    def draw(self, seed: int) -> InstanceFile:
        """Draw the instance for `seed`: the same on every machine and in every release."""

    def describe(self, seed: int) -> str:
        """Write the `description` from which the instance can be generated again."""
        settings = " ".join(f"{key}={value}" for key, value in self.to_json().items())
        return f"Generated with seed={seed} {settings}"


class ModelGenerator(Record):
    """The parameters of a classical model. Each field is a flag of `generate`."""

    @abstractmethod
    def draw(self, seed: int) -> Formulation:
        """Build the model for `seed`: the same on every machine and in every release."""
