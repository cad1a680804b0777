"""A folder whose name a shell would take apart, and a Python inside it."""

import sys
import sysconfig

from helpers import ROOT, run

ODD_FOLDER = "Anna's projects"


def borrow_packages(venv, source):
    """Our dependencies, and the solarnu in `source`."""
    (packages,) = venv.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(f"{source}\n{sysconfig.get_path('purelib')}\n")


def borrowing_python(venv, source):
    run([sys.executable, "-m", "venv", "--without-pip", venv], ROOT)
    borrow_packages(venv, source)
    return venv / "bin/python"
