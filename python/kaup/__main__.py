"""`python -m kaup`, the same as the `kaup` command."""

from kaup.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
