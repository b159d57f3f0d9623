"""What the tests of LP and MPS files share."""

import warnings
from pathlib import Path

import polyrep

DATA = Path(__file__).parents[3] / "data" / "mip"


def read(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return polyrep.load(tmp_path / name).formulation()


def content(model):
    rows = [(row.name, row.inequality) for row in model.rows]
    return model.variables, rows, model.objective, model.offset, model.maximize


def conditions(model):
    return {name: str(row) for name, row in model.constraints.items()}


def with_warnings(path):
    """The file's formulation, and the text of the warnings that reading it gives."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = polyrep.load(path).formulation()
    return model, "\n".join(str(warning.message) for warning in caught)


def summary(model):
    """The rows, then the domains that are not the default: `x + y >= 1; y int [0, 1]`."""
    rows = [str(row.inequality).replace('"', "") for row in model.rows]
    domains = [
        f"{x.name} {'int ' if x.integer else ''}[{x.lower}, {x.upper}]"
        for x in model.variables
        if (x.integer, x.lower, x.upper) != (False, 0, None)
    ]
    return "; ".join([*rows, *domains])
