"""The `calibrate` command."""


def calibrate() -> None:
    """Not built yet."""
    raise NotImplementedError
