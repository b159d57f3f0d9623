"""A lifted inequality in a terminal."""

from typing import TYPE_CHECKING

from experiments.cli.terminal import say
from experiments.cli.views.verdict import show_evidence
from polyrep.base.messages import counted

if TYPE_CHECKING:
    from polyrep import Lifting
    from polyrep.polyhedra.separation.lifting_result import LiftingStep


def show_lifting(lifted: "Lifting") -> None:
    if lifted.results:
        _show_orders(lifted)
    else:
        if lifted.steps or lifted.tilted:
            say(f"From {lifted.start}")
        for step in lifted.steps:
            _show_step(step)
        _show_result(lifted)
    show_evidence(lifted.verdict)
    results = lifted.results or [lifted]
    if lifted.steps and any(_can_tilt(each) for each in results):
        say("--tilt turns a result that is no facet into one.", "dim")


def _can_tilt(lifted: "Lifting") -> bool:
    return lifted.facet is False and lifted.verdict.face_dimension != lifted.verdict.dimension


def _show_step(step: "LiftingStep") -> None:
    fixed = f"{step.variable} = {step.value}"
    if step.direction is None:
        say(f"  {fixed}: it can take no other value yet, so its coefficient stays 0", "cyan")
        return
    say(f"  {step.direction} from {fixed}: coefficient {step.coefficient}", "cyan")
    say(f"    {step.inequality}")
    if step.witness is not None:
        values = ", ".join(f"{name} = {value}" for name, value in step.witness.items())
        say(f"    tight at {values or '0'}", "dim")


def _show_orders(lifted: "Lifting") -> None:
    orders = counted(sum(each.orders or 0 for each in lifted.results), "order")
    say(f"From {lifted.start}: {counted(len(lifted.results), 'result')} of {orders}")
    for each in lifted.results:
        order = ", ".join(step.variable for step in each.steps)
        say(f"{counted(each.orders or 0, 'order')}, such as {order}", "cyan")
        _show_result(each)


def _show_result(lifted: "Lifting") -> None:
    label = lifted.labelled
    name = label.family if label.kind == "known" else label.name
    lead = "Tilted into " if lifted.tilted else ""
    say(f"{lead}{lifted.inequality}" + (f"   [{name}]" if name else ""), "bold")
    say(f"  {lifted.verdict.summary()}")
