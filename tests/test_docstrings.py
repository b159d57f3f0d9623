"""Every public function and class explains its parameters, and has an example."""

import dataclasses
import inspect
import re

import pytest

import cuts
import experiments
import polyrep


def public_objects():
    return {
        f"{package.__name__}.{name}": getattr(package, name)
        for package in (polyrep, cuts, experiments)
        for name in package.__all__
    }


PUBLIC = [pytest.param(item, id=name) for name, item in public_objects().items()]


def parameters(item):
    """The names of a function's parameters, or of a class's public fields."""
    if inspect.isfunction(item):
        names = inspect.signature(item).parameters
    elif dataclasses.is_dataclass(item):
        names = [field.name for field in dataclasses.fields(item)]
    else:
        names = getattr(item, "model_fields", ())
    return [name for name in names if not name.startswith("_")]


@pytest.mark.parametrize("item", PUBLIC)
def test_a_docstring_has_an_example(item):
    assert ">>> " in (item.__doc__ or "")


@pytest.mark.parametrize("item", PUBLIC)
def test_a_docstring_names_each_parameter(item):
    prose = (item.__doc__ or "").partition(">>> ")[0]
    assert [name for name in parameters(item) if not re.search(rf"\b{name}\b", prose)] == []
