"""The `derive` command."""


def derive() -> None:
    """Not built yet."""
    raise NotImplementedError
