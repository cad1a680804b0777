"""`make`, and so `solarnu run` and Snakemake, where paths hold a space and a quote."""

import pytest
from helpers import copy_checkout, run
from odd_paths import ODD_FOLDER, borrow_packages, borrowing_python

#: Every job starts as this one does, and this one compiles nothing.
TARGET = "results/stages/sources/8B/spectrum.nc"


@pytest.mark.slow
def test_make_in_an_odd_folder(tmp_path):
    folder = copy_checkout(tmp_path / ODD_FOLDER / "solarnu")
    base = borrowing_python(tmp_path / ODD_FOLDER / "my python", folder / "src")
    run(["make", ".venv/bin/python", f"PYTHON={base}"], folder)
    # Pip writes the command as it would for a user. Only the dependencies are borrowed.
    run([".venv/bin/python", "-m", "pip", "install", "--no-deps", "--editable", "."], folder)
    borrow_packages(folder / ".venv", folder / "src")
    (folder / ".venv/has-nothing-extra").touch()
    run(["make", f"ARGS={TARGET}"], folder, PYTHONPATH="")
    assert (folder / TARGET).exists()
