import sys

import pytest

from pannon_geo.cli import main


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Runs the command, and returns its exit status, output and error output."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["pannon-geo", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call
