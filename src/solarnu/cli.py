"""The `solarnu` command."""

import argparse
import io
import logging
import sys
from pathlib import Path

from solarnu.errors import InputError
from solarnu.files.home import secure_caches
from solarnu.version import VERSION


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="solarnu", description="The solar neutrino flux by day and by night."
    )
    parser.add_argument("--version", action="version", version=f"solarnu {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("run", help="run the workflow here; all arguments go to Snakemake")
    init = commands.add_parser(
        "init", help="make a working folder with a config and a Slurm profile"
    )
    init.add_argument("folder", type=Path)
    commands.add_parser("clean", help="remove the results that the last run named as left over")
    commands.add_parser("doctor", help="list the GPUs, check the kernels and time them")
    return parser


def main(argv: list[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # the table has Greek, and a locale may not
    try:
        secure_caches()
        if argv[:1] == ["run"]:
            from solarnu.commands.run import run

            return run(argv[1:])
        args = _parser().parse_args(argv)
        logging.basicConfig(format="%(message)s", level=logging.WARNING)
        if args.command == "init":
            from solarnu.commands.init import init

            init(args.folder)
            print(f"In {args.folder}, edit config/config.yaml and then type `solarnu run`.")
            return 0
        if args.command == "clean":
            from solarnu.commands.clean import clean

            clean()
            return 0
        from solarnu.commands.doctor import doctor

        return 0 if doctor() else 1
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
