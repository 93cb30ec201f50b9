"""The `kaup` command."""
