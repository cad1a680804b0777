import json

import xarray as xr

from solarnu.dag.execution import warnings_of


def made_with(warnings):
    records = {label: {"warnings": texts} for label, texts in warnings.items()}
    return xr.Dataset(attrs={"provenance": json.dumps(records)})


def test_the_same_warning_stands_once_and_names_its_jobs():
    table = {"sun 8B": ["no GPU", "no GPU"], "paths A": ["a gap"], "paths B": ["a gap"]}
    for site in range(14):
        table |= {f"earth {site} 8B": ["no GPU"], f"ensemble {site} 8B 0": ["no GPU"]}
    rates = {"sun 8B": ["no GPU"], "rates SK": ["a low threshold"]}
    assert warnings_of(made_with(table), made_with(rates)) == [
        "29 jobs (sun 8B, 14 of earth, 14 of ensemble): no GPU",
        "paths A, paths B: a gap",
        "rates SK: a low threshold",
    ]
