"""The `analyze` command."""


def analyze() -> None:
    """Not built yet."""
    raise NotImplementedError
