"""The built-in separators, by the names that `--cuts` takes."""

from collections.abc import Callable, Iterable, Sequence

from cuts.families import EnumeratingSeparator, OwnSeparator
from cuts.separator import Separator
from cuts.three_window import ThreeWindowSeparator
from polyrep.errors import InputError
from polyrep.families import FamilySource, load_family
from polyrep.formulation import Formulation
from polyrep.instance import Instance
from polyrep.names import unknown
from polyrep.problems.replacement.instance import Replacement

Cuts = str | Separator | Sequence[str | Separator]
"""Names (also "a,b", "all", "none" and "auto"), or separators of the caller's own."""


def _three_window(instance: Instance, formulation: Formulation) -> Separator | None:
    return (
        ThreeWindowSeparator(instance, formulation) if isinstance(instance, Replacement) else None
    )


SEPARATORS: dict[str, Callable[[Instance, Formulation], Separator | None]] = {
    "three-window": _three_window,
}
"""Each gives None for an instance that it does not apply to."""

_GROUPS = {"none": [], "all": list(SEPARATORS), "auto": ["three-window"]}


def separators(
    cuts: Cuts, instance: Instance, formulation: Formulation, plugins: Iterable[FamilySource] = ()
) -> list[Separator]:
    """A group takes those of its members that apply. One asked for by name must apply.

    Plugins always run. Naming one in `cuts` only leaves out the default separators.
    """
    built: dict[str, Separator] = {}
    own: list[Separator] = [
        (OwnSeparator if family.separate else EnumeratingSeparator)(family, instance, formulation)
        for family in map(load_family, plugins)
    ]
    plugin_names = [separator.name for separator in own]
    for entry in cuts if isinstance(cuts, Sequence) and not isinstance(cuts, str) else [cuts]:
        if not isinstance(entry, str):
            own.append(entry)
            continue
        for name in map(str.strip, entry.split(",")):
            if name in plugin_names:
                continue
            if name not in SEPARATORS and name not in _GROUPS:
                raise InputError(unknown("separator", name, [*SEPARATORS, *plugin_names, *_GROUPS]))
            for member in _GROUPS.get(name, [name]):
                if separator := SEPARATORS[member](instance, formulation):
                    built[member] = separator
                elif member == name:
                    raise InputError(f"{instance.name}: {name} cuts do not apply to this problem")
    return [*built.values(), *own]
