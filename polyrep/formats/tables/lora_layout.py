"""Where the tables of a LORA instance differ from its instance file.

In the file, a resource lists the components that need it. In a table it is more natural for a
component to list its resources, and the numbered columns show how many echelons there are.
"""

import warnings
from collections.abc import Callable
from typing import Any

from polyrep.base.errors import InputError
from polyrep.base.messages import listed, unknown
from polyrep.base.validation import Place


def after_reading(data: dict[str, Any], source: Callable[[Place], str]) -> None:
    """Count the echelons, and list each component under the resources that it names."""
    components, resources = data["components"], data.setdefault("resources", [])
    data.setdefault("echelons", max((len(x.get("repair", ())) for x in components), default=1))
    members = {each.get("name"): each.setdefault("components", []) for each in resources}
    listed_there = {name: set(each) for name, each in members.items()}
    for k, component in enumerate(components):
        for name in component.pop("resources", ()):
            if name not in members:
                cell = source(("components", k, "resources"))
                raise InputError(f"{cell}: {unknown('resource', name, filter(None, members))}")
            if "name" in component and component["name"] not in listed_there[name]:
                members[name].append(component["name"])
    if unused := [str(name) for name, each in members.items() if not each]:
        advice = "name them in the components' column resources"
        warnings.warn(f"{source(())}: nothing needs {listed(unused)}; {advice}", stacklevel=2)


def before_writing(data: dict[str, Any]) -> None:
    """Drop the number of echelons, and list each resource under the components that need it."""
    data.pop("echelons", None)
    by_name = {component["name"]: component for component in data["components"]}
    for resource in data["resources"]:
        for name in resource.pop("components"):
            by_name[name].setdefault("resources", []).append(resource["name"])
