import json

import xarray as xr

from solarnu.io.files import netcdf
from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag.execution import warnings_of
from solarnu.pipeline.running.run_summary import other_warnings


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


def test_those_that_the_table_lacks_follow_it(tmp_path):
    shared = {"sun 8B": ["no GPU"]}
    netcdf.write(made_with(shared), tmp_path / "site_table.nc")
    netcdf.write(made_with(shared | {"rates D": ["uncovered"]}), tmp_path / "rates.nc")
    netcdf.write(made_with({"timeseries SNO": ["on a CPU"]}), tmp_path / "timeseries/SNO.nc")
    netcdf.write(made_with({"fit": ["of an earlier config"]}), tmp_path / "fit.nc")
    detector = {"site": "SNO", "electrons": 1e30, "threshold_mev": 1}
    settings = {"select": "SNO", "timeseries": {"enabled": True}, "detectors": {"D": detector}}
    listed = other_warnings(load([], settings), [], tmp_path).splitlines()[2:-1]
    assert listed == ["- rates D: uncovered", "- timeseries SNO: on a CPU"]
