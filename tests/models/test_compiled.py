"""Caching of compiled code, each case in a fresh process."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import headways as hw
from headways.numerics.base import jit

KERNEL = """
from headways.numerics.base.jit import kernel
from constant import FACTOR

@kernel
def scaled(x):
    return FACTOR * x

print(scaled(2))
"""
SIMULATION = """
import headways as hw
from headways.numerics.models import plcf
print(repr(hw.simulate("plcf", 3, 1)["time_in"].values[-1]), len(plcf._kernel.stats.cache_hits))
"""


def run(*arguments, folder, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    done = subprocess.run(
        [sys.executable, "-B", *arguments],
        cwd=folder,
        env=inherited | environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


def test_the_cache_is_renewed_when_a_neighbouring_file_changes(tmp_path):
    (tmp_path / "main.py").write_text(KERNEL)
    for factor, expected in ((3, ["6"]), (4, ["8"])):
        (tmp_path / "constant.py").write_text(f"FACTOR = {factor}")
        assert run("main.py", folder=tmp_path) == expected
        assert list(tmp_path.glob("__pycache__/*.nbc"))


def test_a_second_process_does_not_compile_again(tmp_path):
    expected = repr(hw.simulate("plcf", 3, 1)["time_in"].values[-1])
    cache = os.environ.get("NUMBA_CACHE_DIR", "")
    assert run("-c", SIMULATION, folder=tmp_path, NUMBA_CACHE_DIR=cache) == [expected, "1"]


def test_an_install_with_nowhere_to_write_still_simulates(tmp_path):
    """A file stands where each cache folder would be, which stops even a superuser."""
    package, caches = tmp_path / "headways", shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(hw.__file__).parent, package, ignore=caches)
    shutil.copytree(
        Path(jit.__file__).parents[1], package / "numerics", ignore=caches, dirs_exist_ok=True
    )
    blocked = package / "numerics" / "models" / "__pycache__"
    blocked.touch()
    before = sorted(tmp_path.rglob("*"))
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(blocked))
    expected = repr(hw.simulate("plcf", 3, 1)["time_in"].values[-1])
    assert run("-c", SIMULATION, folder=tmp_path, **homes) == [expected, "0"]
    assert sorted(tmp_path.rglob("*")) == before
