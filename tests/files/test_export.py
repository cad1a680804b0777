import shutil

import xarray as xr
from helpers import need, run

from solarnu.files import export

NAMES = ["Pyhäsalmi", "Łódź ő", "锦屏", "A&B_50%|{x}#", "[a]", "*", r"\input{x}$^~", '<"ν">', "Þą☉"]


def test_the_latex_table_compiles_with_awkward_names(tmp_path):
    need(shutil.which("pdflatex") and shutil.which("pdftotext"), "pdflatex and pdftotext")
    columns = [
        *export._BANDED,
        *export._SHIFTS,
        *export._DENSITY,
        "flux_day_minus",
        "flux_day_plus",
    ]
    table = xr.Dataset(
        dict.fromkeys(columns, (("site", "source"), [[1.0]] * len(NAMES))),
        {"site": NAMES, "source": ["8B"]},
        {"references": "Livetime of 锦屏: the file a_%.csv"},
    )
    (tmp_path / "table.tex").write_text(export.site_latex(table), "utf-8")
    (tmp_path / "page.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{table}\end{document}"
    )
    run(["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "page"], tmp_path)
    text = run(["pdftotext", "page.pdf", "-"], tmp_path)
    assert text.count("8B") == len(NAMES)
    assert all(part in text for part in ("[U+9526]", "[a]", "50%", "input{x}$"))
