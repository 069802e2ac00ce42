"""Run the command line as ``python -m headways``."""

from headways.cli.app import main

if __name__ == "__main__":
    main()
