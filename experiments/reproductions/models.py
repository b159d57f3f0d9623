"""The mixed-integer models on which general cuts are measured: a user's folder, or our own."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import seeds
from polyrep.base.errors import InputError
from polyrep.formats.instances import load
from polyrep.formats.text import stem_and_extension
from polyrep.model.instance import Instance
from polyrep.problems import generate
from polyrep.subject import Subject

_QUICK = [
    {"problem": "lot-sizing", "items": 2, "periods": 6},
    {"problem": "fixed-charge-network", "nodes": 8, "degree": 3},
    {"problem": "multi-knapsack", "items": 12, "rows": 2},
]
_FULL = [
    {"problem": "lot-sizing", "items": 4, "periods": 12},
    {"problem": "lot-sizing", "items": 8, "periods": 16},
    {"problem": "fixed-charge-network", "nodes": 15, "degree": 3},
    {"problem": "fixed-charge-network", "nodes": 20, "degree": 4},
    {"problem": "multi-knapsack", "items": 30, "rows": 5},
    {"problem": "multi-knapsack", "items": 50, "rows": 5},
]
"""These sizes were chosen by SCIP's solve times alone, before any cut of ours had run on them."""


class Model(NamedTuple):
    """A model by its name, with its entry in a plan: a file, or the keys of a generator."""

    name: str
    entry: str | Mapping[str, Any]

    def instance(self) -> Instance | Subject:
        """Read or draw the model."""
        return load(self.entry) if isinstance(self.entry, str) else generate(**self.entry)


def models(bench: Bench) -> list[Model]:
    """The LP and MPS files of the user's folder, or without one the generated set."""
    if bench.choices.models:
        return _files(bench.choices.models)
    entries = [
        keys | {"seed": seed}
        for keys in bench.size(_QUICK, _FULL)
        for seed in seeds(bench.size(1, 2))
    ]
    return [Model(Model("", keys).instance().name, keys) for keys in entries]


def _files(folder: Path) -> list[Model]:
    try:
        paths = sorted(path for path in folder.iterdir() if path.is_file())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read as a folder: {error.strerror}") from None
    found: dict[str, Path] = {}
    for path in paths:
        name, extension = stem_and_extension(path)
        # Archives from macOS hold a hidden file with the same extension beside each real one.
        is_model = extension in (".lp", ".mps") and not path.name.startswith(".")
        if is_model and found.setdefault(name, path) != path:
            raise InputError(f"{folder}: {found[name].name} and {path.name} share a name")
    if not found:
        raise InputError(f"{folder}: holds no .lp or .mps file, plain or gzipped")
    return [Model(name, str(path.absolute())) for name, path in found.items()]
