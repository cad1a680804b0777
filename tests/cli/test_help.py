import re

import pytest

from solarnu.cli import main


@pytest.mark.parametrize("arguments", [["--help"], ["figures", "-h"]])
def test_the_help_fits_a_screen_and_leads_to_the_rest(arguments, capsys):
    assert main(["run", *arguments]) == 0
    short = capsys.readouterr().out
    assert short.count("\n") <= 24
    assert "solarnu run --help-all" in short
    with pytest.raises(SystemExit):
        main(["run", "--help-all"])
    every = set(re.findall(r"--[\w-]+", capsys.readouterr().out))
    assert {"--directory", "--configfile"} < set(re.findall(r"^  (--[\w-]+)", short, re.M)) < every


def test_an_unknown_option_gets_one_line(capfd):
    with pytest.raises(SystemExit, match="2"):
        main(["run", "--no-such-option"])
    (line,) = capfd.readouterr().err.splitlines()
    assert "--no-such-option" in line
