"""The command that downloads."""

COMMANDS: tuple = ()
