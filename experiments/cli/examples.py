from typing import Annotated

from typer import Argument

import polyrep
from experiments.cli import options
from experiments.cli.terminal import job, say, say_json
from polyrep.names import unknown


def examples(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="Print this example as an instance file.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """The bundled instances and their sources.

    Example: polyrep examples fan > my-fan.json
    """
    with job():
        bundled = polyrep.examples()
        if name is not None and name not in bundled:
            raise polyrep.InputError(unknown("example", name, bundled))
    if name is not None:
        # Without a name of its own, the copy goes by the name of its file.
        say_json({key: value for key, value in bundled[name].to_json().items() if key != "name"})
    elif as_json:
        listed = [
            {
                "name": name,
                "problem": each.problem,
                "summary": each.summary(),
                "description": each.description,
            }
            for name, each in bundled.items()
        ]
        say_json({"examples": listed})
    else:
        for title, each in bundled.items():
            say(f"{title}: {each.summary()}", "bold")
            say(f"  {each.description}")
