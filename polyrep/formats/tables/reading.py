"""An instance from its tables: sheets of one workbook, or files side by side."""

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from polyrep.base.errors import InputError
from polyrep.base.messages import listed, unknown
from polyrep.base.validation import Place
from polyrep.formats.options import flag
from polyrep.formats.tables.layout import LAYOUTS, SCALARS, Layout
from polyrep.formats.tables.records import TableReader, missing_columns, normal
from polyrep.formats.tables.sheets import Sheet, text_sheets, workbook_sheets
from polyrep.formats.text import stem_and_ending


def beside(path: Path, key: str) -> Path:
    """`pump.connections.csv` for `pump.csv`."""
    packed = ".gz" * (path.suffix.lower() == ".gz")
    plain = Path(path.stem if packed else path.name)
    return path.with_name(f"{plain.stem}.{key}{plain.suffix}{packed}")


def _sheets(path: Path) -> dict[str, Sheet]:
    """A workbook's by title, or a text file's under each separator."""
    if stem_and_ending(path)[1] == ".xlsx":
        return {normal(title): sheet for title, sheet in workbook_sheets(path).items()}
    return {f" {k}": sheet for k, sheet in enumerate(text_sheets(path))}


def _fittest(
    path: Path, sheets: Mapping[str, Sheet], layouts: Iterable[Layout]
) -> tuple[Sheet, Layout]:
    """The first layout that some sheet has all the columns of, or else the nearest."""
    scored = [
        (len(missing_columns(sheet, layout)[0]), k, title != layout.key, sheet, layout)
        for k, layout in enumerate(layouts)
        for title, sheet in sheets.items()
    ]
    best = min(scored, key=lambda each: each[:3], default=None)
    if best is None or best[0] >= len(best[4].required) - (len(best[4].required) > 2):
        wanted = "; or ".join(", ".join(layout.required) for layout in layouts)
        raise InputError(f"{path}: no header was found. Expected the columns {wanted}.")
    rivals = [each for each in scored if each[:3] == best[:3]]
    if len(rivals) > 1 and not best[0] and stem_and_ending(path)[1] == ".xlsx":
        raise InputError(
            f"{path}: {len(rivals)} sheets have these columns; name the right one {best[4].key!r}"
        )
    return best[3], best[4]


class Tables:
    """`data` has the keys of an instance file. `given` has the flags, of which it takes its own."""

    def __init__(self, path: Path, given: Mapping[str, Any]) -> None:
        self._path, self._sheets = path, _sheets(path)
        sheet, layout = _fittest(path, self._sheets, [each[0] for each in LAYOUTS.values()])
        problem = next(name for name, each in LAYOUTS.items() if each[0] is layout)
        self._readers = {layout.key: TableReader(sheet, layout)}
        self.data: dict[str, Any] = {"problem": problem, **given}
        for side in LAYOUTS[problem][1:]:
            if found := self._side(side):
                self._readers[side.key] = TableReader(found, side)
        names = set().union(*(reader.names() for reader in self._readers.values()))
        self.data |= {key: reader.entries(names) for key, reader in self._readers.items()}
        if absent := [flag(key) for key in SCALARS.get(problem, ()) if key not in given]:
            raise InputError(f"{path}: a table of {layout.key} needs {' and '.join(absent)}")
        if problem == "lora":
            self._complete_lora()

    def _side(self, layout: Layout) -> Sheet | None:
        key, in_workbook = layout.key, stem_and_ending(self._path)[1] == ".xlsx"
        if isinstance(named := self.data.get(key), str | os.PathLike):
            return _fittest(Path(named), _sheets(Path(named)), [layout])[0]
        if in_workbook and key in self._sheets:
            return self._sheets[key]
        if not in_workbook and (path := beside(self._path, key)).exists():
            return _fittest(path, _sheets(path), [layout])[0]
        if key in ("connections", "precedence", "resources") and key not in self.data:
            where = f"a sheet named {key!r}" if in_workbook else beside(self._path, key).name
            advice = f"{self._path}: no table of the {key} was found; "
            advice += f"put it in {where}, or give {flag(key)} FILE"
            if key == "connections":
                raise InputError(advice)
            warnings.warn(advice, stacklevel=2)
        return None

    def _complete_lora(self) -> None:
        """A component may list its resources, which suits a table better than the reverse."""
        components, resources = self.data["components"], self.data.setdefault("resources", [])
        self.data.setdefault(
            "echelons", max((len(x.get("repair", ())) for x in components), default=1)
        )
        members = {each.get("name"): each.setdefault("components", []) for each in resources}
        listed_there = {name: set(each) for name, each in members.items()}
        for k, component in enumerate(components):
            for name in component.pop("resources", ()):
                if name not in members:
                    cell = self._readers["components"].place(k, "resources", None)
                    raise InputError(f"{cell}: {unknown('resource', name, filter(None, members))}")
                if "name" in component and component["name"] not in listed_there[name]:
                    members[name].append(component["name"])
        if unused := [str(name) for name, each in members.items() if not each]:
            advice = "name them in the components' column resources"
            warnings.warn(f"{self._path}: nothing needs {listed(unused)}; {advice}", stacklevel=2)

    def source(self, place: Place) -> str:
        """Where a fault of the instance stands in the tables."""
        if not place or not (reader := self._readers.get(str(place[0]))):
            return str(self._path)
        if len(place) > 1 and isinstance(place[1], int):
            return reader.place(place[1], *place[2:4])
        return reader.sheet.source
