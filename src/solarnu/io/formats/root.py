"""These are ROOT's files, written by uproot: a map of P_ee, and a tree of events."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from solarnu.core.constants import Array
from solarnu.core.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_COSINE = "cos(zenith) of the Sun"


class SurvivalMap(NamedTuple):
    """A site's mean P_ee in bins of cos(zenith): the night's equal bins, and then the whole day."""

    #: For each continuum: the edges of its bins of energy, and P_ee as (energy, cosine).
    continua: Mapping[str, tuple[Array, Array]]
    #: For each line, by a name such as 7Be_862keV: P_ee against the cosine.
    lines: Mapping[str, Array]
    #: In equal bins from −1 to 1: the livetime, and that times (1 AU / distance)².
    livetime_s: Array
    weight_s: Array


def require_uproot(key: str) -> None:
    """Raise InputError, which names this config key, if uproot is not installed."""
    if not find_spec("uproot"):
        raise InputError(
            f"{key}: ROOT files need the package uproot. Install it with `pip install uproot`; in "
            "the checkout, with `make .venv/has-root`."
        )


@contextmanager
def _created(path: Path, attrs: Mapping[Any, Any]) -> Iterator[Any]:
    """Yield a new file, in which each attribute is a TObjString."""
    require_uproot("export")
    import uproot

    # uproot would read a colon in a path as the start of an object's name.
    with path.open("w+b") as stream, uproot.recreate(stream) as file:
        for name, value in attrs.items():
            file[name] = str(value)
        yield file


def _axis(name: str, title: str, edges: Array) -> Any:
    from uproot.writing.identify import to_TAxis

    is_even = np.allclose(np.diff(edges), edges[1] - edges[0], atol=0)
    return to_TAxis(name, title, len(edges) - 1, edges[0], edges[-1], None if is_even else edges)


def _histogram(title: str, values: Array, *axes: tuple[str, Array]) -> Any:
    """Return a TH1D or a TH2D of these values. It has no errors, and nothing outside its axes."""
    from uproot.writing.identify import to_TH1x, to_TH2x

    data = np.pad(values, 1).T.ravel()
    # With its sums at zero, ROOT finds a histogram's mean and width from the bins.
    common = None, title, data, float(values.size), 0.0, 0.0, 0.0, 0.0
    named = [_axis(name, *axis) for name, axis in zip(("xaxis", "yaxis"), axes, strict=False)]
    if values.ndim == 1:
        return to_TH1x(*common, np.zeros(len(data)), *named)
    return to_TH2x(*common, 0.0, 0.0, 0.0, np.zeros(len(data)), *named)


def write_map(found: SurvivalMap, made_by: Mapping[str, str], path: Path) -> None:
    """Write the map with the names and the units that DUNE's solar analysis reads."""
    every_edge = np.linspace(-1, 1, len(found.weight_s) + 1)
    cosine = _COSINE, np.append(every_edge[: len(every_edge) // 2], [0, 1])
    with _created(path, made_by) as file:
        for source, (edges_mev, pee) in found.continua.items():
            energy = "neutrino energy (GeV)", edges_mev / 1000
            file[f"hsurv_{source}"] = histogram = _histogram(
                f"P_ee of {source}", pee, energy, cosine
            )
            if source == "8B":
                file["hsurv"] = histogram
        for name, pee in found.lines.items():
            file[f"hsurv_{name}"] = _histogram(f"P_ee of {name}", pee, cosine)
        shares = found.weight_s / found.weight_s.sum()
        file["nadir"] = _histogram("share of livetime / distance^2", shares, (_COSINE, every_edge))
        file["livetime"] = _histogram("livetime (s)", found.livetime_s, (_COSINE, every_edge))


def _branches(table: "xr.Dataset") -> dict[str, Any]:
    """Return a table's columns as a tree holds them. A time is in seconds since 1970."""
    import awkward

    branches = {}
    for name, column in table.items():
        values = column.values
        if values.dtype.kind == "M":
            values = (values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        branches[str(name)] = awkward.Array(values) if values.dtype.kind == "U" else values
    return branches


@contextmanager
def appending(header: "xr.Dataset", path: Path) -> Iterator[Callable[["xr.Dataset"], None]]:
    """Yield a function that adds a table's rows to the TTree `events` of a new file.

    `header` has the columns and the attributes, and no rows.
    """
    kinds = {name: "string" if each.dtype.kind == "U" else "f8" for name, each in header.items()}
    with _created(path, header.attrs) as file:
        tree = file.mktree("events", kinds, title=header.attrs["title"])
        yield lambda table: tree.extend(_branches(table))
