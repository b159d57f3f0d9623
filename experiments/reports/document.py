"""What `report`, `reproduce` and `study` write: tables and figures, alone and on one page."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from experiments.reports.tables import Table
from polyrep.display import html
from polyrep.display.blocks import GAP, Block, Line
from polyrep.display.latex import escaped
from polyrep.display.notebook import Shown
from polyrep.display.terminal import plain
from polyrep.formats.output import make_folder, write_file, writing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper, landscape, margin=2cm]{geometry}
\usepackage{booktabs, longtable, graphicx}
\newsavebox{\tablebox}
\newcommand{\fit}[1]{\sbox{\tablebox}{#1}\ifdim\wd\tablebox>\linewidth
  \resizebox{\linewidth}{!}{\usebox{\tablebox}}\else\usebox{\tablebox}\fi}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\begin{document}"""


class Plot(NamedTuple):
    """A figure with its caption. `name` is the stem of its files' names."""

    name: str
    caption: str
    figure: "Figure"


@dataclass(frozen=True)
class Document(Shown):
    """Tables and figures under one title, as `report` and `reproduce` return them.

    Attributes:
        title: The heading of the page.
        tables: The tables, in order.
        plots: The figures, each with a name and a caption.
        alerts: What a reader must know before trusting the numbers. They stand at the top.
        notes: Remarks on the method. They stand at the end.
        data: Further tables, which are written as CSV only.
        environments: The machines and software that the times come from.

    Example:
        >>> times = Table("times", "Times", {"solver": "", "seconds": ".1f"}, [["SCIP", 2.54]])
        >>> Document("My comparison", [times]).to_json()["tables"]
        {'times': [{'solver': 'SCIP', 'seconds': 2.54}]}
    """

    title: str
    tables: Sequence[Table]
    plots: Sequence[Plot] = field(default=(), repr=False)
    alerts: Sequence[str] = ()
    notes: Sequence[str] = ()
    data: Sequence[Table] = field(default=(), repr=False)
    environments: Sequence[Mapping[str, Any]] = ()

    def summary(self) -> str:
        """The title, the alerts and the tables as plain text."""
        return plain(self._blocks(with_notes=False))

    def to_json(self) -> dict[str, Any]:
        """Everything but the figures and `data`, as JSON data."""
        return {
            "title": self.title,
            "alerts": list(self.alerts),
            "notes": list(self.notes),
            "tables": {table.name: table.to_json() for table in self.tables},
            "environments": list(self.environments),
        }

    def save(self, folder: Path) -> list[Path]:
        """Write the document into a folder, and return the paths of the files.

        They are each figure as PNG and PDF, each table as CSV and LaTeX, `report.tex`, and last
        `report.html`.
        """
        from experiments.figures.style import (
            fit_fonts,  # Loads Matplotlib.
            rendered,
        )

        fit_fonts(plot.figure for plot in self.plots)
        files: dict[str, str | bytes] = {}
        pictures = []
        for plot in self.plots:
            png = files[f"{plot.name}.png"] = rendered(plot.figure, "png")
            files[f"{plot.name}.pdf"] = rendered(plot.figure, "pdf")
            pictures.append((plot.caption, base64.b64encode(png).decode()))
        files |= {f"{table.name}.csv": table.to_csv() for table in (*self.tables, *self.data)}
        files |= {f"{table.name}.tex": table.to_latex() for table in self.tables}
        files |= {"report.tex": self._latex(), "report.html": self._html(pictures)}
        paths = [folder / name for name in files]
        with writing(*paths):  # If one is an input, none is written.
            make_folder(folder)
            for path, content in zip(paths, files.values(), strict=True):
                write_file(path, content)
        return paths

    def _latex(self) -> str:
        parts = [_PREAMBLE, rf"\section*{{{escaped(self.title)}}}"]
        parts += [rf"\textbf{{{escaped(alert)}}}" for alert in self.alerts]
        for table in self.tables:
            body = rf"\input{{{table.name}.tex}}"
            parts.append(rf"\subsection*{{{escaped(table.title)}}}")
            parts += [
                rf"{{\small{body}}}" if table.long else rf"\fit{{{body}}}",
                escaped(table.note),
            ]
        parts += map(escaped, self.notes)
        return "\n\n".join([*parts, r"\end{document}"]) + "\n"

    def _html(self, pictures: list[tuple[str, str]]) -> str:
        from jinja2 import Template

        page = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
        template = Template(page, autoescape=True, trim_blocks=True, lstrip_blocks=True)
        tables = [(table, html.table(table._listing())) for table in self.tables]
        return str(template.render(document=self, tables=tables, pictures=pictures))

    def _blocks(self, with_notes: bool = True) -> Iterator[Block]:
        yield Line(self.title, "title")
        yield from alert_lines(self.alerts)
        for table in self.tables:
            yield from (GAP, *table._blocks())
        if with_notes:
            yield from (Line(note, "note") for note in self.notes)


def alert_lines(alerts: Sequence[str]) -> list[Line]:
    """What a reader must know before trusting the numbers."""
    return [Line(f"! {alert}", "alert") for alert in alerts]
