"""Plant errors in a copy of the source, one at a time, and count those that `validate` catches.

The errors are listed in planted_errors.toml. Exits 1 if one that names a claim is missed.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# Runs in the copy. Arguments: the claims to try first, then "*" if all others are to follow.
_FIRST_FAILURE = """
import sys
from pathlib import Path
import headways
from headways.validation.catalogue import find_claims
from headways.validation.engine.context import Context
from headways.validation.run import judge

assert Path(headways.__file__).parent.samefile("headways"), "the copy is not in use"
context = Context(Path("datasets"))
for claim in {c.id: c for pattern in sys.argv[1:] for c in find_claims([pattern])}.values():
    if failure := judge(claim, context).failure:
        print(claim.id, failure)
        break
"""


@dataclass(frozen=True)
class Plant:
    """An error: `right` becomes `wrong` in a file. `claim` is the one likely to notice."""

    name: str
    file: str
    right: str
    wrong: str
    claim: str = ""

    def source(self) -> str:
        """Return the file's text with the error in it; raise if it no longer fits there."""
        text = (ROOT / self.file).read_text(encoding="utf-8")
        if (found := text.count(self.right)) != 1:
            raise LookupError(
                f"{self.name}: {self.file} has {self.right!r} {found} times, not once."
            )
        planted = text.replace(self.right, self.wrong)
        compile(planted, self.file, "exec")
        return planted


def read_plants() -> dict[str, Plant]:
    """Return the errors by name."""
    table = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {name: Plant(name, **fields) for name, fields in table.items()}


def copy_package(folder: Path) -> None:
    """Lay the source out as it is installed. Compiled kernels come along, which saves time."""
    shutil.copytree(ROOT / "interface", folder / "headways")
    for layer in ("theory", "numerics", "validation"):
        shutil.copytree(ROOT / layer, folder / "headways" / layer)
    (folder / "datasets").mkdir()


@contextmanager
def planted(folder: Path, file: str, source: str) -> Iterator[None]:
    """Replace a file of the copy for a while."""
    path = folder / "headways" / file.removeprefix("interface/")
    kept = path.rename(folder / "kept")
    path.write_text(source, encoding="utf-8")
    yield
    kept.replace(path)


def first_failure(folder: Path, *claims: str) -> tuple[str, str]:
    """Return the id of the first claim that fails in the copy, and why; empty if all pass."""
    done = subprocess.run(
        [sys.executable, "-c", _FIRST_FAILURE, *filter(None, claims)],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(folder), "PYTHONUTF8": "1"},
        stdout=subprocess.PIPE,
        encoding="utf-8",
        check=True,
    )
    claim, _, reason = done.stdout.strip().partition(" ")
    return claim, reason


def main() -> None:
    """Try the errors, and print which claim catches each."""
    plants = read_plants()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the errors to plant; all by default")
    parser.add_argument("--anchors", action="store_true", help="only check that each still fits")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in plants]:
        parser.error(f"no error is named {unknown[0]}; choose from {', '.join(plants)}")
    try:
        sources = {plants[name]: plants[name].source() for name in options.names or plants}
    except (LookupError, OSError) as error:
        sys.exit(str(error))
    if options.anchors:
        print(f"All {len(sources)} errors fit the source.")
        return

    caught = {}
    with tempfile.TemporaryDirectory() as scratch:
        copy_package(folder := Path(scratch))
        for plant, source in sources.items():
            with planted(folder, plant.file, source):
                claim, reason = first_failure(folder, plant.claim, "*")
            found = f"{claim}: {reason.rpartition('Found false: ')[2][:110]}" if claim else "MISSED"
            print(f"{plant.name:28}{found}", flush=True)
            caught |= {plant: claim} if claim else {}
        claim, reason = first_failure(folder, *caught.values())
    if claim:
        sys.exit(f"{claim} fails without any planted error, so it catches nothing. {reason}")
    print(f"Caught {len(caught)} of {len(sources)} ({len(caught) / len(sources):.0%}).")
    sys.exit(any(plant.claim and plant not in caught for plant in sources))


if __name__ == "__main__":
    main()
