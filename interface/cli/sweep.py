"""The `sweep` command."""


def sweep() -> None:
    """Not built yet."""
    raise NotImplementedError
