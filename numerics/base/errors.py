"""The two errors that the package raises on purpose."""


class InputError(ValueError):
    """A parameter, file or record cannot be used. The message names the cause."""


class AccuracyError(ArithmeticError):
    """A number cannot be computed to the promised accuracy."""
