"""Estimates the peak memory of the stages, in MB, and limits what one job may need.

A mode is one parameter set at one energy. Each figure lies a little above what
`python -m benchmarks memory` measures. The bare factors count the numbers that a stage holds at its
peak for each piece, cell or mode, as measured there. Reading a file takes twice its size, as its
bytes are held while they are unpacked.
"""

from solarnu.core.cost import BASE_MB, Cost
from solarnu.core.errors import InputError
from solarnu.io.tables.user_file import UserFile
from solarnu.physics.scenario import Chain
from solarnu.pipeline.uncertainty.bands import MOST_CURVE_DRAWS

MOST_JOB_MB = 64_000
#: One number in double precision.
NUMBER_MB = 8 / 2**20
#: Beyond the memory of a small job, so many MB are read, filled and written in a second.
SMALL_JOB_MB, MB_PER_S = 800, 100


def within_limit(memory_mb: float, rule: str, keys: str) -> float:
    """Return the memory if it is within the limit. `keys` names the settings that it grows with."""
    if memory_mb > MOST_JOB_MB:
        raise InputError(
            f"A job of the rule `{rule}` would need about {memory_mb / 1000:,.0f} GB of memory, "
            f"and the limit is {MOST_JOB_MB / 1000:.0f} GB. It grows with the product of {keys}."
        )
    return memory_mb


def with_handling(cost: Cost) -> Cost:
    """Return the cost, plus the time that it takes to read, fill and write its large arrays."""
    return cost._replace(other_s=cost.other_s + max(cost.memory_mb - SMALL_JOB_MB, 0) / MB_PER_S)


def lines_in(file: UserFile) -> int:
    """Return a file's number of lines, which bounds its rows without loading a table's reader."""
    content = file.path.read_bytes()
    return 1 + max(content.count(b"\n"), content.count(b"\r"))


def chords_mb(pieces: float, chain: Chain) -> float:
    """Return the memory of a job that traces or reads chords with so many pieces in all."""
    return BASE_MB + pieces * NUMBER_MB * chain.costs.piece_numbers


def earth_cases_mb(cases: int, energies: int, chain: Chain) -> float:
    """Return the size of the result of one `earth` job."""
    return cases * chain.costs.earth_numbers * 2 * energies * NUMBER_MB


def samples_in_earth_mb(modes: int, chain: Chain) -> float:
    """Return the memory that an `ensemble` job needs beside its chords."""
    return modes * NUMBER_MB * chain.costs.sample_numbers


def curves_mb(curves: int, energies: int, chain: Chain) -> float:
    """Return the size of so many curves, by day and by night, of P_ee or of the density matrix."""
    return curves * energies * 2 * NUMBER_MB * chain.costs.curve_numbers


def events_mb(curves: int, bins: int, sources: int) -> float:
    """Return what `rates` needs for the spectra of all samples and phases, and for their bands."""
    held = 6 * (2 if sources > 1 else 1) + 3
    return bins * NUMBER_MB * (held * curves + 5 * max(curves, MOST_CURVE_DRAWS) * (curves > 1))


def responses_mb(bins: int, energies: int, chain: Chain) -> float:
    """Return the size of the response matrices from so many energies to so many bins."""
    return bins * energies * NUMBER_MB * chain.detector.moment_count


def wave_mb(cells_on_ray: float, chain: Chain, modes: int, held: int) -> float:
    """Return the memory of a job that takes `modes` through a wave, and keeps `held` modes.

    Rays are laid out a few million cells at a time. One ray of a very short wave, on a mesh that is
    eight times finer, has more cells than that.
    """
    cells = max(8 * cells_on_ray, 4e6)
    return BASE_MB + NUMBER_MB * (cells * chain.costs.wave_numbers + 260 * modes + 40 * held)


def wave_mean_mb(modes: int, heights: int) -> float:
    """Return the memory to average over a wave, at nine numbers for each mode and height."""
    return BASE_MB + 9 * modes * NUMBER_MB * (heights + 5)
