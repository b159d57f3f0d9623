"""What every job works on: one formulation of a source, with all that is known about it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from polyrep.base.errors import ComputationError, InputError
from polyrep.base.limits import deadline_in_force
from polyrep.base.messages import blame, counted, unknown
from polyrep.base.rational import Rational
from polyrep.display.blocks import Block, Line
from polyrep.display.notebook import Shown
from polyrep.model.blocks import Blocks, block_entries, block_of, entry_text
from polyrep.model.formulation import Formulation
from polyrep.model.hooks import Hooks
from polyrep.model.instance import Instance
from polyrep.model.integers import with_integers
from polyrep.model.linearization import linearized
from polyrep.model.solution import Assignment, Solution
from polyrep.model.with_lazy_rows import with_small_families_written_out, written_out

if TYPE_CHECKING:  # The hulls load only when they are needed, so that `--help` is quick.
    from polyrep.polyhedra.hulls.generators import Generators
    from polyrep.polyhedra.hulls.polyhedron import PointSet


@dataclass(frozen=True, eq=False, repr=False)
class Subject(Shown):
    """A source that has been read. Every job takes one.

    `load` returns one for all but a problem's instance: for a model of your own, for a list of
    points, and for an instance with further integers or lazy rows. Formulations are built only
    when a job needs them, so that its time limit holds.

    Attributes:
        name: What results and messages call it.
        given_instance: The problem's instance, if the source is one.
        given_model: Otherwise the source's formulation. Of a list of points, it has no rows.
        given_points: The list of points, if the source is one. It stands for their convex hull.
        parameters: The arguments of a function `model(...)`, defaults included. Each is an
            attribute too, where its name is free.
        remake: Calls that function again, with some other arguments.
        chosen_name: The formulation that a job takes unless it is told another; None for the first.
        integer_patterns: Variables that are declared integer in each formulation of the instance.
        lazy_additions: Functions that each add lazy rows to a formulation.
        block_patterns: If there are any, the subject is only the block of rows that they name.

    Example:
        >>> import polyrep
        >>> def model(n, need=1):
        ...     return Formulation.parse("ab", [f"{n} a + b >= {need}"])
        >>> subject = polyrep.load(model, n=3)
        >>> subject.summary(), subject.n, subject.need
        ('2 variables, 1 rows', 3, 1)
        >>> print(subject.formulation().rows[0].inequality)
        3 a + b >= 1
    """

    # The long names leave short ones, such as `points` and `instance`, to a model's parameters.
    name: str
    given_instance: Instance | None = None
    given_model: Formulation | None = None
    given_points: "PointSet | None" = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    remake: "Callable[[Mapping[str, Any]], Subject | Instance] | None" = None
    chosen_name: str | None = None
    integer_patterns: tuple[str, ...] = ()
    lazy_additions: tuple[Callable[[Formulation], Formulation], ...] = ()
    block_patterns: tuple[str | Sequence[str], ...] = ()

    def __post_init__(self) -> None:
        for key, value in self.parameters.items():
            if not hasattr(Subject, key):
                vars(self).setdefault(key, value)

    def __getstate__(self) -> dict[str, Any]:
        """A user's function cannot go to another process."""
        return vars(self) | {"remake": None}

    @staticmethod
    def of(item: "Subject | Instance | Formulation") -> "Subject":
        """Make a subject of an instance or a formulation, such as a part of another's model."""
        if isinstance(item, Subject):
            return item
        if isinstance(item, Formulation):
            return Subject(item.name, given_model=item)
        return Subject(item.name, given_instance=item)

    def choosing(self, name: str | None) -> "Subject":
        """Give the subject for another of the formulations. None keeps the choice as it is."""
        if name is None or self.formulation_name(name) == self.formulation_name():
            return self
        return replace(self, chosen_name=name)

    def remade(self, changes: Mapping[str, Any]) -> "Subject":
        """Give the subject for other values of some `parameters`, with its lazy rows and block."""
        assert self.remake
        other = Subject.of(self.remake(changes))
        return replace(
            other, lazy_additions=self.lazy_additions, block_patterns=self.block_patterns
        )

    def with_integers(self, patterns: Sequence[str]) -> "Subject":
        """Declare the variables that match patterns such as `x*` integer too."""
        if not patterns:
            return self
        if self.given_model:
            return replace(self, given_model=with_integers(self.given_model, patterns))
        self.formulation_name()  # Refuses a problem that has no formulation.
        return replace(self, integer_patterns=(*self.integer_patterns, *patterns))

    def with_lazy_rows(self, add: Callable[[Formulation], Formulation]) -> "Subject":
        """Have `add` give lazy rows to whichever formulation is built."""
        self.formulation_name()  # Refuses a problem that has no formulation.
        return replace(self, lazy_additions=(*self.lazy_additions, add))

    def with_block(self, blocks: Blocks) -> "Subject":
        """Keep only the rows that patterns such as `cap_*` name, and their variables."""
        if not (entries := block_entries(blocks)):
            return self
        if self.given_points is not None:
            raise InputError(f"{self.name}: a list of points has no rows to take a block of")
        self.formulation_name()  # Refuses a problem that has no formulation.
        block = replace(self, block_patterns=tuple(entries))
        vars(block)["whole_subject"] = self.whole_subject  # So that it is built only once.
        return block

    @property
    def block_name(self) -> str | None:
        """The block's patterns as the command line takes them, or None for a whole model."""
        return ",".join(map(entry_text, self.block_patterns)) or None

    @cached_property
    def whole_subject(self) -> "Subject":
        """The subject of which this is a block, or else itself."""
        return replace(self, block_patterns=()) if self.block_patterns else self

    @property
    def has_lazy_rows(self) -> bool:
        """Whether the formulations have any. This builds none."""
        return bool(self.lazy_additions or (self.given_model and self.given_model.lazy))

    @property
    def intact_instance(self) -> Instance | None:
        """The instance, unless further integers, lazy rows or a block have changed its points.

        Only then do the problem's own methods, hooks, separators and solutions apply.
        """
        is_changed = self.integer_patterns or self.lazy_additions or self.block_patterns
        return None if is_changed else self.given_instance

    @cached_property
    def for_families(self) -> "Instance | Subject":
        """What a user's family gets as its `instance`: the source before any lazy rows.

        A problem's instance is given whole, as a family needs its data.
        """
        plain = self.whole_subject if self.given_instance else self
        if self.has_lazy_rows:
            model = self.given_model and self.given_model.replaced(lazy=())
            plain = replace(self, given_model=model, lazy_additions=())
        return plain.intact_instance or plain

    @property
    def formulations(self) -> tuple[str, ...]:
        """The names of the formulations, the default first."""
        return self.given_instance.formulations if self.given_instance else (self.name,)

    @property
    def formulations_are_exact(self) -> bool:
        """False if the formulations only approximate what the problem's own methods solve."""
        return not self.intact_instance or self.intact_instance.formulations_are_exact

    def formulation_name(self, name: str | None = None) -> str:
        """Return `name`, or for None the chosen one. An unknown one is an `InputError`."""
        if self.given_instance:
            return self.given_instance.formulation_name(self.chosen_name if name is None else name)
        if name not in (None, self.name):
            raise InputError(f"{self.name}: {unknown('formulation', str(name), [self.name])}")
        return self.name

    def formulation(self, name: str | None = None) -> Formulation:
        """Build a formulation with every lazy row written out, so that none can be overlooked."""
        return written_out(self.choosing(name).chosen_model)

    @cached_property
    def chosen_model(self) -> Formulation:
        """The chosen formulation, with any lazy rows left lazy."""
        if self.block_patterns:
            whole = with_small_families_written_out(self.whole_subject.chosen_model)
            with blame(self.name):
                return block_of(whole, self.block_patterns)
        model = self._as_given()
        if self.integer_patterns:
            with blame(f"{self.name}, {self.formulation_name()} formulation"):
                model = with_integers(model, self.integer_patterns)
        for add in self.lazy_additions:
            model = add(model)
        return model

    def _as_given(self) -> Formulation:
        if self.given_instance:
            return self.given_instance.formulation(self.chosen_name)
        assert self.given_model
        if self.given_points is None:
            return self.given_model
        from polyrep.polyhedra.hulls.polyhedron import polyhedron

        hull = polyhedron(self.given_points, "auto", deadline_in_force())
        return self.given_model.with_rows(hull.formulation().rows)

    @cached_property
    def given_generators(self) -> "Generators | None":
        """The points and rays of a list, if it is plain that they span the integer hull.

        That is so if no variable is integer, or if they are all 0/1 points. It takes no hull.
        """
        points, model = self.given_points, self.given_model
        if points is None or model is None or self.has_lazy_rows:
            return None
        from polyrep.polyhedra.groups.permutations import distinct_rows
        from polyrep.polyhedra.hulls.generators import Generators
        from polyrep.polyhedra.hulls.polyhedron import generator_matrix

        rows = distinct_rows(generator_matrix(points))
        rows = rows[(rows != 0).any(axis=1)] if points.points else rows[:0]
        integer = [x.integer for x in model.variables]
        if not any(integer):
            return Generators(rows, None)
        if (rows[:, 0] == 1).all() and ((rows == 0) | (rows == 1)).all():
            return Generators(rows, len(rows) if all(integer) else None)
        return None

    @cached_property
    def linear_model(self) -> Formulation:
        """The chosen formulation, with a variable in place of each product in the objective."""
        return linearized(self.chosen_model)

    @cached_property
    def hooks(self) -> Hooks:
        """What the problem knows about the chosen formulation."""
        instance = self.intact_instance
        return instance.hooks_for(self.chosen_model) if instance else Hooks()

    def solution(self, values: Mapping[str, Rational], formulation: str | None = None) -> Solution:
        """Check and cost a solver's values: by the problem's own definition, or else by the rows.

        Raises:
            ComputationError: The values are no feasible solution.
        """
        model = self.choosing(formulation).chosen_model
        if self.intact_instance:
            return self.intact_instance.solution(values, model.name)
        if broken := model.violated(values):
            raise ComputationError(f"{self.name}: the solver's answer breaks {broken}")
        return Assignment(model, values)

    @property
    def size(self) -> int:
        """The number against which times are plotted. A parameter `size` gives it."""
        if self.given_instance:
            return self.given_instance.size
        assert self.given_model
        given = self.parameters.get("size")
        return given if isinstance(given, int) else len(self.given_model.variables)

    def summary(self) -> str:
        """Describe the kind and size of the source, in a few words."""
        if self.given_instance:
            words = [self.given_instance.summary()]
        elif self.given_points is not None:
            words = [f"the hull of {counted(len(self.given_points.points), 'point')}"]
        else:
            model = self._as_given()
            words = [f"{len(model.variables)} variables, {len(model.rows)} rows"]
        if self.integer_patterns:
            words.append(f"with {', '.join(self.integer_patterns)} integer")
        if self.has_lazy_rows:
            words.append("and lazy rows")
        if self.block_patterns:
            words.append(f"of which the block {self.block_name}")
        return ", ".join(words)

    def __repr__(self) -> str:
        return f"<Subject {self.name}: {self.summary()}>"

    def _blocks(self) -> Iterator[Block]:
        if self.block_patterns:
            yield from self.chosen_model._blocks()
        elif self.given_model and self.given_points is None and not self.has_lazy_rows:
            yield from self.given_model._blocks()
        else:
            yield Line(f"{self.name}: {self.summary()}")
