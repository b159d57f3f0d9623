"""A picture of each kind of solution."""

from collections.abc import Callable
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.figures.schedule import draw_schedule, schedule_height, schedule_width
from experiments.figures.trees import draw_definition, draw_plan
from experiments.figures.units import draw_design
from experiments.reports.tables import cost_of, value_text
from polyrep.base.errors import InputError
from polyrep.model.solution import Solution
from polyrep.problems.lora.plan import RepairPlan
from polyrep.problems.lru_definition.definition import Definition
from polyrep.problems.lru_design.design import Design
from polyrep.problems.replacement.models.schedule import Schedule


class Picture(NamedTuple):
    """How to draw one kind of solution.

    `draw` gets the axes and the solution, and returns a title such as "schedule". `height` and
    `width` get the solution, and return inches.
    """

    draw: Callable[[Axes, Any], str]
    height: Callable[[Any], float]
    width: Callable[[Any], float] = lambda _: 8

    def put(self, axes: Axes, solution: Solution, optimal: bool) -> None:
        """Draw the solution, under a title that says whether it is optimal."""
        axes.set_title(f"{'Optimal' if optimal else 'Best'} {self.draw(axes, solution)}")


PICTURES: dict[type, Picture] = {
    Schedule: Picture(draw_schedule, schedule_height, schedule_width),
    Design: Picture(draw_design, lambda _: 6),
    Definition: Picture(draw_definition, lambda _: 4),
    RepairPlan: Picture(draw_plan, lambda _: 4),
}


def solution_figure(name: str, solution: Solution | None, optimal: bool) -> Figure:
    """Draw a solution in a figure of its own, headed by `name` and its cost."""
    if solution is None or (picture := PICTURES.get(type(solution))) is None:
        cause = "there is no solution" if solution is None else "this kind of solution has none"
        raise InputError(f"{name}: cannot draw a picture: {cause}")
    figure = Figure(
        figsize=(picture.width(solution) + 1, picture.height(solution)), layout="constrained"
    )
    figure.suptitle(f"{name}: {value_text(cost_of(solution))}", fontweight="bold", parse_math=False)
    picture.put(figure.subplots(), solution, optimal)
    return figure
