"""The `validate` command."""


def validate() -> None:
    """Not built yet."""
    raise NotImplementedError
