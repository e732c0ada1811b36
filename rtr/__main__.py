"""`python -m rtr` runs the `rtr` command."""

from rtr.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
