"""The `evaluate` command."""


def evaluate() -> None:
    """Not built yet."""
    raise NotImplementedError
