"""Runs parts of the benchmark, saves their tables, and writes those into the README and the manual.

    python docs/_site/measured.py [PART ...]
    python docs/_site/measured.py closures-others closures-tuning --miplib FOLDER --optima FILE

A page marks the place of a table with `<!-- table PART/NAME -->`, an empty line and `<!-- end -->`.
PART may be `*`, which joins the tables of that name from all parts. A regular expression in braces
may follow, which a row's first cell must contain, and after a colon the columns to show:

    <!-- table */headlines {^LORA}: job | speed-up -->

Several tables become one if each has a label, which then stands in the column `set`. The
column `method` is the first of each table, whatever its heading there:

    <!-- table lora/lora-hard "tuning" + lora/lora-hard-new "new": set | method | seconds -->
"""

import argparse
import json
import re
import shutil
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import experiments
from experiments.reports.tables import TEXT, Table
from experiments.reproductions import CATALOGUE
from polyrep.formats.text import stem_and_extension

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_SAVED = Path(__file__).with_name("results")
_ADDED = {"set": TEXT, "method": TEXT}
_SOURCE = re.compile(r'(\S+)/([\w-]+)(?: "([^"]+)")?')
_MARKED = re.compile(
    r"^(?P<mark><!-- table (?P<sources>[^{:\n]+?)"
    r"(?: \{(?P<rows>[^\n]+)\})?(?:: (?P<columns>[^\n]+))? -->\n)"
    r".*?^(?=<!-- end -->)",
    re.MULTILINE | re.DOTALL,
)

_CLOSURES = {
    "closures-others": (
        "air04 arki001 cap6000 l152lav misc06 mkc mod011 nw04 p2756 qiu rout seymour",
        "split,scip",
    ),
    "closures-tuning": (
        "bell3a bell5 blend2 dcmulti egout fixnet6 flugpl gt2 khb05250 lseu misc03 mod008 modglob "
        "p0033 p0201 p0282 p0548 pp08a rgn set1ch vpm1 vpm2",
        "gomory,mir,lift-and-project,split,scip",
    ),
}
"""The parts on MIPLIB 3, which is not bundled: the instances of each, and its families of cuts."""


def closure_options(part: str, miplib: Path, optima: Path, folder: Path) -> dict[str, Any]:
    """Copy the part's instances into `folder`, and give the arguments that measure them."""
    names, cuts = _CLOSURES[part]
    files = {stem_and_extension(path)[0]: path for path in miplib.glob("*.mps*")}
    if missing := [name for name in names.split() if name not in files]:
        raise SystemExit(f"{miplib} lacks {', '.join(missing)}")
    folder.mkdir(parents=True)
    for name in names.split():
        shutil.copy(files[name], folder)
    return {"models": folder, "optima": optima, "cuts": cuts, "time_limit": 10}


def measure(part: str, miplib: Path, optima: Path) -> None:
    """Run one part at full size, and save its tables unless it has an alert."""
    folder = ROOT / "build" / "benchmark" / part
    shutil.rmtree(folder, ignore_errors=True)  # Resuming would keep the times of older code.
    if part in _CLOSURES:
        options = closure_options(part, miplib, optima, folder / "models")
        document = experiments.reproduce("closures", folder, **options)
    else:
        document = experiments.reproduce(f"benchmark-{part}", folder, full=True)
    if document.alerts:
        raise SystemExit("\n".join([f"{part} is not saved:", *document.alerts]))
    lines = (json.dumps(asdict(table), ensure_ascii=False) for table in document.tables)
    (_SAVED / f"{part}.jsonl").write_text("\n".join(lines) + "\n", encoding="utf-8")


def saved_table(pattern: str, name: str) -> Table:
    """The saved table of this name, with the rows of all parts that match, in their order."""
    parts = (each.removeprefix("benchmark-") for each in CATALOGUE if each.startswith("benchmark-"))
    paths = (_SAVED / f"{part}.jsonl" for part in (*parts, *_CLOSURES))
    tables = [
        Table(**json.loads(line))
        for path in paths
        if path.exists() and pattern in ("*", path.stem)
        for line in path.read_text(encoding="utf-8").splitlines()
    ]
    if not (named := [table for table in tables if table.name == name]):
        raise LookupError(f"no table {pattern}/{name} is saved")
    return replace(named[0], rows=[row for table in named for row in table.rows])


def labelled_rows(table: Table, label: str, wanted: str) -> list[dict[str, str]]:
    """The cells, by heading, of the rows whose first cell is wanted. The first has the label."""
    kept = [cells for cells in table.cells() if re.search(wanted, cells[0])]
    rows = [dict(zip(table.columns, cells, strict=True), method=cells[0]) for cells in kept]
    rows[0]["set"] = label
    return rows


def markdown(rows: list[dict[str, str]], shown: list[str], kinds: dict[str, str]) -> str:
    """These columns of the rows, with numbers aligned to the right."""
    rule = ["---" if kinds[heading] == TEXT else "--:" for heading in shown]
    head = [heading[:1].upper() + heading[1:] for heading in shown]
    lines = [head, rule, *([row.get(heading, "") for heading in shown] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def refreshed(page: str) -> str:
    """The text of a page, with each marked table written anew from the saved results."""

    def written(marked: re.Match[str]) -> str:
        rows: list[dict[str, str]] = []
        kinds: dict[str, str] = {}
        for part, name, label in _SOURCE.findall(marked["sources"]):
            table = saved_table(part, name)
            rows += labelled_rows(table, label, marked["rows"] or "")
            kinds |= table.columns
        shown = marked["columns"].split(" | ") if marked["columns"] else list(kinds)
        return f"{marked['mark']}\n{markdown(rows, shown, kinds | _ADDED)}\n"

    return _MARKED.sub(written, page)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="The parts to measure again, such as lora.")
    parser.add_argument("--miplib", type=Path, default="miplib", help="The folder of MIPLIB 3.")
    parser.add_argument("--optima", type=Path, default="miplib.solu", help="Its optima.")
    arguments = parser.parse_args()
    for part in arguments.parts:
        measure(part, arguments.miplib, arguments.optima)
    for path in PAGES:
        path.write_text(refreshed(path.read_text(encoding="utf-8")), encoding="utf-8")


if __name__ == "__main__":
    main()
