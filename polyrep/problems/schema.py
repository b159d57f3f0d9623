"""The bases of a problem's instance file and of its generator."""

from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from polyrep.base.validation import Name, Record
from polyrep.model.instance import Instance

Scale = Annotated[float, Field(ge=0, le=1e9)]
"""A factor in a generator."""


class InstanceFile(Record, Instance):
    """The keys that every instance file has."""

    problem: str
    version: Literal[1] = 1
    name: Name = "instance"
    description: str | None = None

    maximize: ClassVar[bool] = False

    def content(self) -> dict[str, Any]:
        """What decides the results. Defaults are left out, so that new keys change nothing."""
        data = self.model_dump(mode="json", exclude={"name", "description"}, exclude_defaults=True)
        return data | {"problem": self.problem}


class Generator(Record):
    """The parameters of a problem's random instances. Each field is a flag of `generate`."""

    @abstractmethod
    def draw(self, seed: int) -> InstanceFile:
        """The instance for `seed`: the same on every machine and in every release."""

    def describe(self, seed: int) -> str:
        settings = " ".join(f"{key}={value}" for key, value in self.to_json().items())
        return f"Generated with seed={seed} {settings}"
