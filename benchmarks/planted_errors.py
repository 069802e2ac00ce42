"""Plant errors in a copy of the source, one at a time, and count those that `validate` catches.

The errors are listed in planted_errors.toml. Exits 1 if one that names a claim is missed.
"""

import argparse
import multiprocessing
import shutil
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# Each trial needs a new process. Forking it from one that holds these saves seconds.
_LIBRARIES = ["numba", "scipy.stats", "sympy", "xarray"]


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


def first_failure(folder: Path, *patterns: str) -> tuple[str, str]:
    """Judge claims in the copy, in this order. Return the first that fails, and why, or blanks."""
    server = multiprocessing.get_context("forkserver")
    server.set_forkserver_preload(_LIBRARIES)
    with ProcessPoolExecutor(1, server) as process:
        return process.submit(_judge_copy, folder, list(filter(None, patterns))).result()


def _judge_copy(folder: Path, patterns: list[str]) -> tuple[str, str]:
    sys.path.insert(0, str(folder))
    from headways.validation import catalogue
    from headways.validation.engine.context import Context
    from headways.validation.run import judge

    if not Path(catalogue.__file__).is_relative_to(folder):
        raise ImportError(f"{catalogue.__file__} was imported in place of the copy.")
    claims = {claim.id: claim for name in patterns for claim in catalogue.find_claims([name])}
    context = Context(folder / "datasets")
    for claim in claims.values():
        if failure := judge(claim, context).failure:
            return claim.id, failure
    return "", ""


def main() -> None:
    """Try the errors, and print which claim catches each."""
    plants = read_plants()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the errors to plant; all by default")
    parser.add_argument("--anchors", action="store_true", help="only check that each still fits")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in plants]:
        parser.error(f"no error is named {unknown[0]}; choose from {', '.join(plants)}")
    sources, stale = {}, []
    for name in options.names or plants:
        try:
            sources[plants[name]] = plants[name].source()
        except (LookupError, OSError) as error:
            stale.append(str(error))
    if stale:
        sys.exit("\n".join(stale))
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
