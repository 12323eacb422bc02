"""The commands that work on waveforms."""

COMMANDS: tuple = ()
