"""The `solarnu` command."""

import argparse
import contextlib
import hashlib
import io
import logging
import os
import sys
from pathlib import Path

from solarnu import __version__, bundle
from solarnu.errors import InputError

#: The starts of those Snakemake options after which the table on disk may not be current.
_NO_TABLE = (
    "dryrun",
    "list_",
    "summary",
    "detailed_",
    "dag",
    "rulegraph",
    "filegraph",
    "d3dag",
    "lint",
    "unlock",
    "until",
    "omit_from",
    "cleanup_m",
    "delete_",
    "touch",
)


def _for_snakemake(path: Path, workdir: Path) -> Path:
    """Snakemake opens a --configfile before we do. Give it a clean copy of one that it cannot."""
    from solarnu.config.layers import yaml_text
    from solarnu.files.atomic import write_text

    text = yaml_text(path)
    if not any(line.partition("#")[0].strip("- \t") for line in text.splitlines()):
        text = "{}"
    if text.encode() == path.read_bytes().replace(b"\r\n", b"\n"):
        return path
    copy = workdir / ".snakemake/utf-8" / hashlib.sha256(text.encode()).hexdigest()[:8] / path.name
    write_text(copy, text)
    return copy


def run(arguments: list[str]) -> int:
    """Snakemake on the bundled workflow. Prints the table after making it."""
    from snakemake.cli import args_to_api, parse_args, parse_config

    from solarnu.config.load import load, with_working_config

    parser, args = parse_args(["--snakefile", str(bundle.ROOT / "workflow/Snakefile"), *arguments])
    workdir = Path(args.directory or ".")
    if args.cores is None and args.jobs is None:
        from solarnu.kernels.backend import available_cores

        args.cores = available_cores()
    if sum(each.startswith("--configfile") for each in arguments) > 1:
        raise InputError(
            "Only the last --configfile would count. Write --configfile a.yaml b.yaml."
        )
    files = [Path(file).absolute() for file in args.configfile or ()]
    try:
        overrides = parse_config(args.config)
    except Exception as error:  # Snakemake raises several kinds
        raise InputError(f"--config: {error} Put targets before --config.") from None
    if workdir.is_dir():
        # The Snakefile checks too, but Snakemake's reader gets there first, with worse messages.
        with contextlib.chdir(workdir):
            load(with_working_config(files), overrides, origin="--config")
    args.configfile = [_for_snakemake(file, workdir) for file in files]
    if not args_to_api(args, parser):
        return 1
    only_asks = any(value for name, value in vars(args).items() if name.startswith(_NO_TABLE))
    table = workdir / "results/site_table.md"
    if not (only_asks or args.report) and set(args.targets) <= {"all"} and table.exists():
        print(f"\n{table.read_text('utf-8')}\nThe results are in {table.parent}{os.sep}.")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="solarnu", description="The solar neutrino flux by day and by night."
    )
    parser.add_argument("--version", action="version", version=f"solarnu {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("run", help="run the workflow here; all arguments go to Snakemake")
    init = commands.add_parser(
        "init", help="make a working folder with a config and a Slurm profile"
    )
    init.add_argument("folder", type=Path)
    commands.add_parser("doctor", help="list the GPUs, check the kernels and time them")
    return parser


def main(argv: list[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # the table has Greek, and a locale may not
    try:
        if argv[:1] == ["run"]:
            return run(argv[1:])
        args = _parser().parse_args(argv)
        logging.basicConfig(format="%(message)s", level=logging.WARNING)
        if args.command == "init":
            from solarnu.commands.init import init

            init(args.folder)
            print(f"In {args.folder}, edit config/config.yaml and then type `solarnu run`.")
            return 0
        from solarnu.commands.doctor import doctor

        return 0 if doctor() else 1
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
