"""Results that the config no longer asks for: name them, and remove them on request."""

import shutil
from pathlib import Path

from solarnu.config.fields import slug
from solarnu.config.schema import Config
from solarnu.constants import FORMAT_VERSION
from solarnu.errors import InputError
from solarnu.files.atomic import write_text

RESULTS = Path("results")
#: What the last run named. `solarnu clean` needs no config, so it cannot be given the wrong one.
LIST = Path(".snakemake/leftovers.txt")
MOST_NAMED = 12
_MARK = RESULTS / "stages/format_version"


def leftovers(config: Config) -> list[Path]:
    shown = {slug(name) for name in config.selected}
    computed = shown | {slug(each.site) for each in config.detectors.values()}
    staged = computed
    if (RESULTS / "validation").is_dir():
        staged = computed | {slug(config.validation.site)}
    fit = {"fit"} if config.fit.experiments else set()
    current = {
        "sites/*.nc": computed,
        "timeseries/*.nc": shown,
        "figures/*/": shown,
        "detectors/*.nc": {slug(name) for name in config.detectors},
        "rates.*": {"rates"} if config.detectors else set(),
        "fit.*": fit,
        "figures/fit.png": fit,
        "stages/sites/*/": staged,
    }
    return [
        path
        for pattern, names in current.items()
        for path in sorted(RESULTS.glob(pattern))
        if path.stem not in names and not path.name.startswith(".")
    ]


def note_leftovers(config: Config) -> str:
    """What to tell the user of them, if there are any."""
    found = leftovers(config)
    write_text(LIST, "".join(f"{path}\n" for path in found))
    lines = [f"  {path}\n" for path in found[:MOST_NAMED]]
    if len(found) > MOST_NAMED:
        lines.append(f"  and {len(found) - MOST_NAMED} more, listed in {LIST}\n")
    head = "\nLeft from an earlier config, and not kept up to date:\n"
    return (
        f"{head}{''.join(lines)}`solarnu clean` removes them; in the checkout, `make clean`.\n"
        if found
        else ""
    )


def clean() -> None:
    """Remove what the last run named, unless a later run has written to it."""
    if not LIST.exists():
        raise InputError("No run has finished in this folder. Run first, to see what is left over.")
    named_ns, removed = LIST.stat().st_mtime_ns, 0
    for path in map(Path, LIST.read_text("utf-8").splitlines()):
        if not path.exists():
            continue
        if max(each.lstat().st_mtime_ns for each in (path, *path.rglob("*"))) > named_ns:
            print(f"Kept {path}, which has changed since the last run named it")
            continue
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
        print(f"Removed {path}")
        removed += 1
    if not removed:
        print("Nothing to remove.")


def discard_older_stages() -> None:
    """Snakemake would reuse them if its own records were lost, as when results/ is copied."""
    if not _MARK.exists() or _MARK.read_text() != str(FORMAT_VERSION):
        for path in _MARK.parent.rglob("*.nc"):
            path.unlink()


def mark_stages() -> None:
    write_text(_MARK, str(FORMAT_VERSION))
