"""The `elute` command: one small module a command."""
