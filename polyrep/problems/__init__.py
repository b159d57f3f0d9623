"""The registry of problems. A new problem adds one folder and one line here."""

from numbers import Real
from typing import NamedTuple

from pydantic import ValidationError

from polyrep.base.arguments import checked_arguments, wrong_type
from polyrep.base.errors import InputError
from polyrep.base.messages import unknown
from polyrep.base.validation import input_error
from polyrep.model.formulation import Formulation
from polyrep.model.instance import Instance
from polyrep.problems.classical import MODELS
from polyrep.problems.commonality.instance import Commonality, CommonalityGenerator
from polyrep.problems.lora.generator import LoraGenerator
from polyrep.problems.lora.instance import Lora
from polyrep.problems.lru_definition.generator import LruDefinitionGenerator
from polyrep.problems.lru_definition.instance import LruDefinition
from polyrep.problems.lru_design.generator import LruDesignGenerator
from polyrep.problems.lru_design.instance import LruDesign
from polyrep.problems.modification.instance import Modification, ModificationGenerator
from polyrep.problems.replacement.generator import ReplacementGenerator
from polyrep.problems.replacement.instance import Replacement
from polyrep.problems.schema import Generator, ModelGenerator
from polyrep.records import InstanceFile
from polyrep.subject import Subject


class Problem(NamedTuple):
    """The class of a problem's instances, and that of its random generator."""

    instance: type[InstanceFile]
    generator: type[Generator]


PROBLEMS = {
    "replacement": Problem(Replacement, ReplacementGenerator),
    "lru-design": Problem(LruDesign, LruDesignGenerator),
    "lru-definition": Problem(LruDefinition, LruDefinitionGenerator),
    "lora": Problem(Lora, LoraGenerator),
    "commonality": Problem(Commonality, CommonalityGenerator),
    "modification": Problem(Modification, ModificationGenerator),
}

OWN_SEPARATORS = [name for each in PROBLEMS.values() for name in each.instance.cut_menu.own]
"""The names of the separators that apply to one problem only."""

GENERATORS: dict[str, type[Generator | ModelGenerator]] = {
    **{name: problem.generator for name, problem in PROBLEMS.items()},
    **MODELS,
}
"""All that `generate` can draw."""


@checked_arguments
def generate(problem: str, seed: int = 0, **parameters: object) -> Instance | Subject:
    """Draw a random instance. The same arguments give the same one on every machine.

    Args:
        problem: "replacement", "lru-design", "lru-definition", "lora", "commonality" or
            "modification"; or a classical model, such as "travelling-salesman" or "cut".
            `polyrep generate --help` lists them.
        seed: The random seed, from 0 up.
        **parameters: The size and shape of the instance, each with a default.
            `polyrep generate PROBLEM --help` lists them: its `--max-resources` is
            `max_resources` here.

    Returns:
        An instance of the problem's class. Its `description` records the seed and the parameters.
        A classical model is a `Subject`, as if read from an LP file.

    Raises:
        InputError: The problem or a parameter is unknown, or a value is out of range.
        LimitError: The instance would be too large.

    Example:
        >>> generate("replacement", seed=1, parts=3, horizon=20).summary()
        'replacement, 3 parts, horizon 20'
        >>> generate("lru-design", parts=10, degree=2).summary()
        'LRU Design, 10 parts, 20 connections'
        >>> generate("travelling-salesman", cities=6).summary()
        '15 variables, 16 rows'
    """
    if problem not in GENERATORS:
        raise InputError(unknown("problem", problem, GENERATORS))
    if not isinstance(seed, Real):
        raise wrong_type("seed", "an integer", seed)
    if seed < 0:
        raise InputError(f"the seed must not be negative, but is {seed}")
    source = f"generate {problem}"
    generator = GENERATORS[problem].from_json(parameters, source)
    try:
        drawn = generator.draw(seed)
    except OverflowError:
        numbers = {key: value for key, value in generator if isinstance(value, Real)}
        largest = max(numbers, key=numbers.__getitem__)
        raise InputError(f"{source}: {largest}: is too large to draw numbers with") from None
    except ValidationError as error:
        raise input_error(error, {}, f"{source}: the instance would be invalid") from None
    return Subject.of(drawn) if isinstance(drawn, Formulation) else drawn
