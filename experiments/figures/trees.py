"""Decisions on an indenture structure, as an icicle: each item lies above those inside it."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_hex, to_rgb
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from experiments.figures.style import BLUE, ORANGE, PALE, shortened
from polyrep.problems.forest import Forest
from polyrep.problems.lora.network import DISCARD, REPAIR
from polyrep.problems.lora.plan import RepairPlan
from polyrep.problems.lru_definition.definition import Definition

_UNUSED = "#e3e5e8"
_MOST_LABELLED_LEAVES, _MOST_LABELLED_LEVELS = 60, 12
"""In a larger tree, the boxes are too small for names."""
_NAME_LENGTH, _CHARACTERS_ACROSS = 14, 80
"""The longest name in a box, and the number of characters that fit across the whole picture."""
_DARK = 1.7
"""On a colour whose red, green and blue add up to less, white text is easier to read."""


def draw_definition(axes: Axes, definition: Definition) -> str:
    """Colour the items that are LRUs, and return the title."""
    forest = definition.fleet.forest
    kinds = ["LRU" if name in definition.lrus else "no LRU" for name in forest.index]
    _icicle(axes, forest, kinds, {"LRU": BLUE, "no LRU": PALE})
    return f"LRUs, for a fleet of {definition.fleet_size:,}"


def draw_plan(axes: Axes, plan: RepairPlan) -> str:
    """Colour each component by its decision, darker at a higher echelon, and return the title."""
    forest, echelons = plan.network.forest, plan.network.echelons
    colours = {
        f"{action} at {e}": _tint(base, 0.2 + 0.8 * e / echelons)
        for action, base in ((REPAIR, BLUE), (DISCARD, ORANGE))
        for e in range(1, echelons + 1)
    }
    decisions = (plan.decisions.get(name) for name in forest.index)
    kinds = [f"{d.action} at {d.echelon}" if d else "inside a discard" for d in decisions]
    _icicle(axes, forest, kinds, colours | {"inside a discard": _UNUSED})
    return "repair plan, by echelon"


def _tint(colour: str, strength: float) -> str:
    """The colour mixed with white: at strength 0 it is white, and at 1 unchanged."""
    red, green, blue = (1 - (1 - channel) * strength for channel in to_rgb(colour))
    return to_hex((red, green, blue))


def _icicle(axes: Axes, forest: Forest, kinds: Sequence[str], colours: Mapping[str, str]) -> None:
    """Draw a box per item, one unit wide per leaf below it, in the colour of its kind."""
    left, leaves = {}, 0
    for i in forest.order:
        left[i] = leaves
        if not forest.children[i]:
            leaves += 1
    right: dict[int, int] = {}
    for i in reversed(forest.order):
        right[i] = right[forest.children[i][-1]] if forest.children[i] else left[i] + 1
    levels, boxes = max(forest.depths) + 1, []
    labelled = leaves <= _MOST_LABELLED_LEAVES and levels <= _MOST_LABELLED_LEVELS
    for name, i in forest.index.items():
        top, bottom = forest.depths[i] + 0.5, forest.depths[i] + 1.5
        boxes.append([(left[i], top), (right[i], top), (right[i], bottom), (left[i], bottom)])
        if labelled:
            label = shortened(name, _NAME_LENGTH)
            narrow = (right[i] - left[i]) / leaves < len(label) / _CHARACTERS_ACROSS
            axes.text(
                (left[i] + right[i]) / 2,
                top + 0.5,
                label,
                color="white" if sum(to_rgb(colours[kinds[i]])) < _DARK else "black",
                rotation=90 if narrow else 0,
                fontsize=8,
                ha="center",
                va="center",
                parse_math=False,
            )
    faces, lines = [colours[kind] for kind in kinds], min(1.5, 60 / max(leaves, levels))
    axes.add_collection(
        PolyCollection(boxes, facecolors=faces, edgecolors="white", linewidths=lines)
    )
    axes.set(xlim=(0, leaves), ylim=(levels + 0.5, 0.5), xticks=[], ylabel="indenture level")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.spines[:].set_visible(False)
    used = set(kinds)
    handles = [Patch(color=colour, label=kind) for kind, colour in colours.items() if kind in used]
    axes.legend(
        handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False
    )
