"""This package is the `solarnu` command. Each subcommand is imported only when it is asked for."""

import argparse
import io
import logging
import sys
from pathlib import Path

from solarnu.cli.gpu_check.options import add_gpu_check_options
from solarnu.core.deferred import no_garbage_collection
from solarnu.core.errors import InputError
from solarnu.core.version import VERSION
from solarnu.io.files.home import secure_caches
from solarnu.pipeline.dag import warm

#: Written out, since Snakemake's own is a thousand lines long and takes seconds to load.
_RUN_HELP = """usage: solarnu run [TARGET ...] [OPTION ...]

Compute what config/config.yaml asks for and is not yet up to date, and print the table.

targets, which go before the options:
  all                        the site table, and any rates and fit (the default)
  figures                    those, every figure, and results/report.html
  validation                 the convergence studies and cross-checks
  results/sites/SNO.nc       any one file

options:
  --configfile FILE ...      settings that go on top of config/config.yaml
  --config KEY=VALUE ...     single settings, such as select=SNO or 'uncertainty={samples: 0}'
  --directory DIR            write results/ and logs/ in DIR, which keeps this run apart
  --cores N                  use N cores, and not all
  --dry-run                  say what would be computed, and how long that would take
  --keep-going               let the other jobs go on if one fails
  --profile slurm            send the jobs to a cluster, as slurm/config.yaml says
  --sdm conda|apptainer      run the jobs in a conda environment, or in the image solarnu.sif
  --unlock                   free the folder after a run was killed
  --verbose                  show Snakemake's own output in place of the progress bar

Every other option of Snakemake works too: `solarnu run --help-all` lists them.
config/README.md explains the settings."""

#: The starts of the common options under which no job runs on this machine.
_NO_LOCAL_JOBS = ("-n", "--dry", "--profile", "--executor", "--list", "--help")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="solarnu", description="The solar neutrino flux by day and by night."
    )
    parser.add_argument("--version", action="version", version=f"solarnu {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("run", help="run the workflow, and print the table")
    init = commands.add_parser(
        "init", help="make a working folder with a config and a Slurm profile"
    )
    init.add_argument("folder", type=Path)
    clean = commands.add_parser(
        "clean", help="remove the results that the last run named as left over"
    )
    clean.add_argument(
        "-d", "--directory", type=Path, default=Path(), metavar="DIR", help="as the run had it"
    )
    clean.add_argument("-n", "--dry-run", action="store_true", help="only list them")
    # `make clean` may be given the run's own ARGS. The run's list already answers to these.
    for flags in (("--configfile", "--configfiles"), ("--config", "-C"), ("--cores", "-c")):
        clean.add_argument(*flags, nargs="*", help=argparse.SUPPRESS)
    commands.add_parser("doctor", help="list the GPUs, check the kernels and time them")
    gpu_check = commands.add_parser(
        "gpu-check", help="test a GPU thoroughly, and write a report that you can send us"
    )
    add_gpu_check_options(gpu_check)
    return parser


def main(argv: list[str] | None = None) -> int:
    """Run the `solarnu` command with these arguments, or the process's, and return its status."""
    argv = sys.argv[1:] if argv is None else argv
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # the table has Greek, and a locale may not
    if argv[:1] == ["run"] and {"-h", "--help"} & set(argv):
        print(_RUN_HELP)
        return 0
    try:
        secure_caches()
        if argv[:1] == ["run"]:
            if not any(word.startswith(_NO_LOCAL_JOBS) for word in argv):
                warm.start()  # now, so that it loads beside Snakemake
            with no_garbage_collection():
                from solarnu.cli.run import run

            return run(["--help"] if "--help-all" in argv else argv[1:])
        args = _parser().parse_args(argv)
        logging.basicConfig(format="%(message)s", level=logging.WARNING)
        if args.command == "init":
            from solarnu.cli.init import init

            init(args.folder)
            print(f"In {args.folder}, edit config/config.yaml and then type `solarnu run`.")
            return 0
        if args.command == "clean":
            from solarnu.cli.clean import clean

            clean(args.directory, args.dry_run)
            return 0
        if args.command == "gpu-check":
            from solarnu.cli.gpu_check.check import check

            return 0 if check(args.report, args.limit_min, args.small) else 1
        from solarnu.cli.doctor import doctor

        return 0 if doctor() else 1
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
