"""The kinds of failure, which are those of the solver's exit status."""


class SolverError(Exception):
    """Any failure. As itself, one of the machine: a missing program, a full disk or a killed run."""

    __module__ = "sharpstokes"


class InputError(SolverError, ValueError):
    """A bad case, argument or folder."""

    __module__ = "sharpstokes"


class NumericalError(SolverError, ArithmeticError):
    """The solver could not go on. A timed run has saved its last good state."""

    __module__ = "sharpstokes"
