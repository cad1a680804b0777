"""These are the options of `solarnu gpu-check`, which the installation before it reads too."""

from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path

#: Each part takes under a minute on an H100. The default leaves room for slower GPUs.
DEFAULT_LIMIT_MIN, LARGEST_LIMIT_MIN = 20, 24 * 60


def minutes(text: str) -> float:
    """Return the value of --limit-min, and refuse one that is out of range."""
    if not 0 < float(text) <= LARGEST_LIMIT_MIN:
        raise ArgumentTypeError(f"give more than 0 and at most {LARGEST_LIMIT_MIN} minutes")
    return float(text)


def add_gpu_check_options(parser: ArgumentParser) -> None:
    """Add --report, --limit-min and --small to a parser."""
    parser.add_argument(
        "--report",
        type=Path,
        metavar="FILE",
        help="a new file for the report (default: gpu-check-<date and time>.txt)",
    )
    parser.add_argument(
        "--limit-min",
        type=minutes,
        default=DEFAULT_LIMIT_MIN,
        metavar="MINUTES",
        help="stop a part that takes longer, and count it as failed (default: %(default)s)",
    )
    parser.add_argument(
        "--small", action="store_true", help="run every part on a very small problem"
    )
