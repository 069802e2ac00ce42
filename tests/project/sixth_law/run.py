"""The command line, with one more file in theory/families and one in numerics/laws."""

from pathlib import Path

from headways.cli.app import main
from headways.numerics import laws
from headways.theory import families

families.__path__.append(str(Path(__file__).with_name("theory")))
laws.__path__.append(str(Path(__file__).with_name("numerics")))
main()
