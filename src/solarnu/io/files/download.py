"""This module downloads a file or a wheel, and unpacks an archive. Each failure is an OSError."""

import io
import logging
import os
import subprocess
import sys
import time
import zipfile
import zlib
from collections.abc import Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from pathlib import Path

from solarnu.core.version import VERSION

#: Zenodo refuses clients that give only their library's name.
USER_AGENT = f"solarnu/{VERSION} (a workflow for solar neutrino fluxes)"
TIMEOUT_S = 30
#: Between tries, where the server does not say how long to wait.
PAUSES_S = (1, 2, 4, 8)
#: A server that asks for longer is given up on, as coming back early would ignore it.
LONGEST_PAUSE_S = 120
#: What zipfile raises for damage, by where it lies: in the list of members, in the data, at the
#: end, or in a member's flags, name or offset.
CORRUPT_ZIP = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError)
log = logging.getLogger(__name__)


def _date(text: str) -> datetime | None:
    try:
        date = parsedate_to_datetime(text)
    except ValueError:
        return None
    return date if date.tzinfo else date.replace(tzinfo=UTC)


def _asked_pause_s(headers: Mapping[str, str]) -> float | None:
    """Return the pause in Retry-After, which holds seconds or a date by the server's own clock."""
    asked = headers.get("Retry-After", "").strip()
    if asked.isdecimal():
        return float(asked)
    if (until := _date(asked)) is None:
        return None
    now = _date(headers.get("Date", "")) or datetime.now(UTC)
    return max((until - now).total_seconds(), 0)


def _pause_s(error: OSError, usual_s: float) -> float | None:
    """Return how long to wait before the next try, or None unless the server is busy or failing."""
    response = getattr(error, "response", None)
    if response is None:
        return None
    status = response.status_code
    if status != HTTPStatus.TOO_MANY_REQUESTS and status < HTTPStatus.INTERNAL_SERVER_ERROR:
        return None
    asked_s = _asked_pause_s(response.headers)
    if asked_s is None:
        return usual_s
    if asked_s > LONGEST_PAUSE_S:
        raise OSError(
            f"the server answers {status} and asks us to wait {asked_s:.0f} s. "
            f"We wait at most {LONGEST_PAUSE_S} s, so run again later"
        )
    return asked_s


def file(url: str, folder: Path) -> Path:
    """Download the URL into the folder, and return the file. A busy server is tried again."""
    import pooch

    target = folder / "download"
    get = pooch.HTTPDownloader(timeout=TIMEOUT_S, headers={"User-Agent": USER_AGENT})
    for usual_s in PAUSES_S:
        try:
            get(url, str(target), None)
            return target
        except OSError as error:
            if (pause_s := _pause_s(error, usual_s)) is None:
                raise
            log.info("%s. Trying again in %.0f s.", error, pause_s)
            time.sleep(pause_s)
    get(url, str(target), None)
    return target


def wheel(requirement: str, folder: Path) -> Path:
    """Download a Python wheel into the folder, and return the file.

    This uses pip, which knows the user's package index and follows Retry-After itself.
    """
    pip = [sys.executable, "-m", "pip", "download", "--quiet", "--disable-pip-version-check"]
    options = [f"--retries={len(PAUSES_S)}", "--no-deps", "--only-binary=:all:"]
    done = subprocess.run(
        [*pip, *options, "--dest", folder, requirement],
        capture_output=True,
        text=True,
        env={"PIP_USER_AGENT_USER_DATA": USER_AGENT, **os.environ},
    )
    if done.returncode:
        raise OSError(done.stderr.strip().rpartition("\n")[2])
    (got,) = folder.glob("*.whl")
    return got


def member(archive: Path, name: str, folder: Path) -> Path:
    """Extract the member of a zip file whose path ends in `name`, and return the new file."""
    content = io.BytesIO(archive.read_bytes())  # so that an OSError below is the disk's alone
    try:
        with zipfile.ZipFile(content) as opened:
            for each in opened.namelist():
                if f"/{each}".endswith(f"/{name}"):
                    return Path(opened.extract(each, folder / "members"))
    except CORRUPT_ZIP as error:
        raise OSError(f"the archive is corrupt ({error}), and was not kept") from None
    raise OSError(f"the archive has no {name}")
