"""What all commands share: exit codes and warnings."""

import sys

EXIT_CHECK_FAILED = 1
EXIT_BAD_INPUT = 2


def warn(message: str) -> None:
    """Write a warning to standard error."""
    print(f"Warning: {message}", file=sys.stderr)
