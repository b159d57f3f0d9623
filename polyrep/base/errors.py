"""The errors that polyrep raises on purpose. Each message is complete enough to show a user."""


class PolyrepError(Exception):
    """The base of polyrep's errors."""


class InputError(PolyrepError, ValueError):
    """A file, name or argument is wrong. The message gives the place and the cause."""


class UnboundedError(InputError):
    """The integer points cannot be listed, because there may be infinitely many."""


class LimitError(PolyrepError):
    """The work asked for is past a size limit, which `no_limit` lifts."""


class TimeLimitError(PolyrepError):
    """Time ran out on a job that has no partial answer."""


class ComputationError(PolyrepError):
    """A solver or engine failed, or its answer did not pass our check."""
