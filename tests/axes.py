"""A check that xarray computes with physical values, along every dimension of every variable."""

import numpy as np
import pytest
import xarray as xr

#: These dimensions only number things, or the parts of one thing. Any other needs a coordinate.
NUMBERED = {
    *("sample", "spectral_shape", "parameter_set"),  # random draws
    *("path", "chord", "piece", "shell", "node", "triangle"),  # parts of a geometry
    *("zenith_band", "distance"),  # the cells of an exposure's table of distances
    *("element", "column", "side", "vertex", "xyz", "boundary", "layer"),  # parts of one record
    *(
        "state",
        "coherence",
        "error_term",
        "error_term_at_phase",
    ),  # mass states, and the causes of a wave's error
    *("half", "flavour", "other_source"),  # names, which only some intermediate files leave out
    *("datum", "limit", "point", "event"),  # the rows of tables
    *("table", "term", "knot"),  # parts of the tables of the regeneration
    "level",  # a mantle lists the depth of a jump twice, which a coordinate may not
}
#: For these, the variable that holds the same values.
VALUES_OF = {"energy": "energy_mev", "recoil": "recoil_mev", "phase": "phase_deg"}


def _assert_computes_with(values, curve, dim):
    """`curve` has only that dimension, and the `values` are NaN where it is padded."""
    x = values.dropna(dim).values
    if not len(x):
        return
    line = curve.copy(data=3 * values.values)
    if curve[dim].dtype.kind != "f":  # the grids differ, and no index may stand in for the values
        with pytest.raises(TypeError):
            line.integrate(dim)
        line, dim = line.dropna(dim).swap_dims({dim: values.name}), values.name
    np.testing.assert_array_equal(line[dim], x)
    assert line.sel({dim: x[-1]}) == 3 * x[-1]
    if len(x) > 1:
        between = (x[0] + 2 * x[1]) / 3
        np.testing.assert_allclose(line.interp({dim: between}), 3 * between)
        np.testing.assert_allclose(line.integrate(dim), 1.5 * (x[-1] ** 2 - x[0] ** 2))


def assert_physical_axes(result, label=""):
    dataset = result.to_dataset() if isinstance(result, xr.DataArray) else result
    tried = set()
    for name, variable in dataset.data_vars.items():
        for dim in set(variable.dims) - NUMBERED:
            where = f"{label} {name}: {dim}"
            assert dim in variable.coords, where
            axis = variable[dim]
            if axis.dtype.kind in "iuf":
                assert "units" in axis.attrs, where
                assert axis.size < 2 or axis.values.tolist() != list(range(axis.size)), where
            if dim in VALUES_OF and (dim, variable.dims) not in tried:
                tried.add((dim, variable.dims))
                values = dataset[VALUES_OF[dim]]
                grids = [each for each in values.dims if each != dim]
                if axis.dtype.kind == "f":
                    assert axis.attrs["units"] == values.attrs["units"], where
                else:
                    assert (values != values.isel(dict.fromkeys(grids, 0))).any(), where
                for index in np.ndindex(*(values.sizes[each] for each in grids)):
                    one = dict(zip(grids, index, strict=True))
                    first = {each: 0 for each in variable.dims if each != dim}
                    _assert_computes_with(values.isel(one), variable.isel(first | one), dim)


def assert_every_file_has_physical_axes(folder):
    """The files are opened as a user opens them, with no migration."""
    files = list(folder.rglob("*.nc"))
    assert any("stages" in file.parts for file in files)
    for file in files:
        assert_physical_axes(xr.load_dataset(file, decode_timedelta=False), str(file))
