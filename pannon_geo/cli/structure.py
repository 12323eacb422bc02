"""The commands that work on arrival times."""

COMMANDS: tuple = ()
