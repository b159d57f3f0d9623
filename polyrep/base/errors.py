"""The errors that polyrep raises on purpose. Each message is complete enough to show a user."""


class PolyrepError(Exception):
    """The base of polyrep's errors. Catch it to handle them all.

    Example:
        >>> import polyrep
        >>> try:
        ...     polyrep.load("fan", horizon=0)
        ... except polyrep.PolyrepError as error:
        ...     print(type(error).__name__)
        InputError
    """


class InputError(PolyrepError, ValueError):
    """A file, name or argument is wrong. The message gives the place and the cause.

    Example:
        >>> import polyrep
        >>> polyrep.integer_hull("two-parts", time_limit="ten")
        Traceback (most recent call last):
        polyrep.base.errors.InputError: time_limit must be a number or None, not 'ten'
    """


class UnboundedError(InputError):
    """The integer points cannot be listed, because a variable's range is endless or too wide.

    Example:
        >>> import polyrep
        >>> wide = polyrep.Formulation([polyrep.Variable("n", upper=10**15)], [])
        >>> polyrep.integer_hull(wide)  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        polyrep.base.errors.UnboundedError: ...
    """


class LimitError(PolyrepError):
    """The work asked for is past a size limit, which `no_limit` lifts.

    Example:
        >>> import polyrep
        >>> polyrep.relaxation("fan")  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        polyrep.base.errors.LimitError: the polyhedron has 295 variables, and the limit is ...
    """


class TimeLimitError(PolyrepError):
    """Time ran out on a job that has no partial answer.

    Example:
        >>> import polyrep
        >>> polyrep.integer_hull("two-parts", time_limit=1e-9)
        Traceback (most recent call last):
        polyrep.base.errors.TimeLimitError: two-parts: the time limit of 1e-09 s ran out
    """


class ComputationError(PolyrepError):
    """A solver or engine failed, or its answer did not pass our check.

    Example:
        >>> import polyrep
        >>> edge = polyrep.load(polyrep.Formulation.parse(["a", "b"], ["a + b >= 1"]))
        >>> edge.solution({"a": 0, "b": 0})  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        polyrep.base.errors.ComputationError: ... breaks row_1: a + b >= 1
    """


class NumericalError(ComputationError):
    """Floating point cannot decide a question. Exact arithmetic may still."""
