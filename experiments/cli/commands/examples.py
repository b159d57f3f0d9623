from typing import Annotated

from typer import Argument

import polyrep
from experiments.cli import options
from experiments.cli.terminal import job, say, say_json, say_json_file
from polyrep.base.messages import unknown


def examples(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="Print this example as a file.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """The bundled instances and their sources.

    Example: polyrep examples fan > my-fan.json
    """
    from polyrep.jobs.user_families import BUNDLED as FAMILIES  # Loads NumPy.

    with job():
        bundled = polyrep.examples()
        if name is not None and name not in (*bundled, *FAMILIES):
            raise polyrep.InputError(unknown("example", name, [*bundled, *FAMILIES]))
    if name in FAMILIES:
        text = FAMILIES[name].read_text(encoding="utf-8")
        if as_json:
            say_json({"name": name, "source": text})
        else:
            say(text.rstrip())
    elif name is not None:
        # Without a name of its own, the copy goes by the name of its file.
        copy = {key: value for key, value in bundled[name].to_json().items() if key != "name"}
        if as_json:
            say_json(copy)
        else:
            say_json_file(copy)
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
        say_json({"examples": listed, "families": list(FAMILIES)})
    else:
        for title, each in bundled.items():
            say(f"{title}: {each.summary()}", "answer")
            say(f"  {each.description}")
        for title in FAMILIES:
            say(f"{title}: a family of inequalities, for `conjecture` and `--plugin`", "answer")
