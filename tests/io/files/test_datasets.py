"""Fetching the published data sets, and verifying them."""

import hashlib
import io
import socket
import threading
import zipfile
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import numpy as np
import pytest

from solarnu import InputError
from solarnu.io.files import datasets, download
from solarnu.io.manifest import DataSet, manifest

TABLE = b"A title\n1.0 2.0\n3.0 4.0\n5.0 6.0\n"
DIGEST = hashlib.sha256(np.array([1.0, 3, 5, 2, 4, 6], "<f8").tobytes()).hexdigest()
#: The mirror's next answers, each a status and its Retry-After.
REFUSALS = []


def zipped():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("top/folder/t.dat", TABLE)
        archive.writestr("t-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: t\nVersion: 1\n")
        archive.writestr("t-1.dist-info/WHEEL", "Wheel-Version: 1.0\n")
    return buffer.getvalue()


class Mirror(BaseHTTPRequestHandler):
    def date_time_string(self, timestamp=None):
        return formatdate(0, usegmt=True)  # a clock that is far from ours

    def do_GET(self):
        if "solarnu/" not in self.headers["User-Agent"]:
            return self.send_error(403)
        if REFUSALS:
            status, retry_after = REFUSALS.pop(0)
            self.send_response(status)
            if retry_after is not None:
                self.send_header("Retry-After", retry_after)
            return self.end_headers()
        bodies = {
            "/good": TABLE,
            "/short": TABLE[:-8],
            "/cut": TABLE[:-8],
            "/wrong": b"<html>",
            "/zip": zipped(),
            "/t-1-py3-none-any.whl": zipped(),
        }
        body = bodies.get(self.path, b"")
        self.send_response(200 if body else 404)
        self.send_header("Content-Length", str(len(TABLE if self.path == "/cut" else body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *args):
        pass


@pytest.fixture
def mirror(monkeypatch):
    monkeypatch.delenv("SOLARNU_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Mirror) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
    REFUSALS.clear()


@pytest.fixture
def pauses_s(monkeypatch):
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=(slept := []).append))
    return slept


def entry(*urls, **keys):
    return DataSet("t.dat", DIGEST, "", "", urls, cells=2, **keys)


def test_the_next_address_is_tried(mirror, tmp_path):
    datasets.fetch(entry(f"{mirror}/gone", f"{mirror}/wrong", f"{mirror}/good"), tmp_path / "a")
    datasets.fetch(entry(f"{mirror}/zip", member="folder/t.dat"), tmp_path / "b")
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes() == TABLE


@pytest.mark.parametrize("path", ["short", "cut", "wrong", "gone"])
def test_a_bad_download_is_refused_and_not_kept(mirror, tmp_path, path):
    with pytest.raises(InputError, match=r"Could not get t\.dat"):
        datasets.fetch(entry(f"{mirror}/{path}"), tmp_path / "t.dat")
    assert not list(tmp_path.iterdir())


def test_an_archive_is_known_by_the_numbers_of_the_files_that_are_read(tmp_path):
    numbers = np.array([[0, 1.5], [1, 2.5]], "<f8").tobytes()
    sha256 = hashlib.sha256(b"data/a.csv" + numbers).hexdigest()
    listed = DataSet("t.zip", sha256, "", "", members=("data/*.csv",))

    def is_intact(files):
        with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
            for name, text in files.items():
                archive.writestr(name, text)
        return datasets.is_intact(listed, tmp_path / "t.zip")

    assert is_intact({"top/data/a.csv": ",x\n0,1.5\n1,2.5\n"})
    assert is_intact({"other/README.md": "Hello", "other/data/a.csv": ",y\r\n0,1.50\r\n1,25e-1"})
    assert not is_intact({"top/data/a.csv": ",x\n0,1.5\n1,2.6\n"})
    assert not is_intact({"top/data/a.csv": ",x\n0,1.5\n1,two\n"})
    assert not is_intact({"top/data/b.csv": ",x\n0,1.5\n1,2.5\n"})
    (tmp_path / "t.zip").write_text("<html>")
    assert not datasets.is_intact(listed, tmp_path / "t.zip")


def test_a_busy_server_is_tried_again_when_it_asks(mirror, pauses_s, tmp_path):
    REFUSALS.extend([(429, "7"), (503, formatdate(90, usegmt=True)), (502, None), (500, "soon")])
    datasets.fetch(entry(f"{mirror}/good"), tmp_path / "a")
    assert pauses_s == [7, 90, 4, 8]


@pytest.mark.parametrize(
    ("refusals", "waited_s", "said"),
    [
        ([(429, "3600")], [], "asks us to wait 3600 s. We wait at most 120 s"),
        ([(503, "0")] * 5, [0] * 4, "503 Server Error"),
        ([(404, "1")], [], "404 Client Error"),
    ],
)
def test_the_waiting_has_an_end(mirror, pauses_s, tmp_path, refusals, waited_s, said):
    REFUSALS.extend(refusals)
    with pytest.raises(InputError, match=said):
        datasets.fetch(entry(f"{mirror}/good"), tmp_path / "a")
    assert pauses_s == waited_s


@pytest.mark.slow
def test_pip_too_says_who_we_are_and_tries_again(mirror, tmp_path, monkeypatch):
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    REFUSALS.extend([(429, "1"), (503, None)])
    wheel = f"{mirror}/t-1-py3-none-any.whl"
    datasets.fetch(entry(wheel=wheel, member="t.dat"), tmp_path / "a")
    assert (tmp_path / "a").read_bytes() == TABLE


def test_a_corrupt_archive_is_named_wherever_the_damage_lies(mirror, tmp_path, monkeypatch):
    whole, messages = zipped(), []

    def damaged(url, folder):
        (folder / "got").write_bytes(whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :])
        return folder / "got"

    monkeypatch.setattr(download, "file", damaged)
    for at in range(len(whole)):  # noqa: B007
        try:
            datasets.fetch(entry("t.zip", member="t.dat"), tmp_path / "a")
        except InputError as error:
            messages.append(str(error).rpartition("\n")[2])
    assert any("while decompressing" in message for message in messages)
    assert [each for each in messages if "t.zip: the archive " not in each] == []


def test_offline_it_says_which_file_to_put_where(mirror, tmp_path, monkeypatch):
    monkeypatch.setenv("SOLARNU_DATA", str(tmp_path))
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}/t.dat"
        with pytest.raises(InputError, match=f"fetch {url} and save it as {tmp_path}/t.dat"):
            datasets.fetch(entry(url), tmp_path / "out")


def test_the_data_folder_is_checked_by_its_numbers(mirror, tmp_path, monkeypatch):
    monkeypatch.setenv("SOLARNU_DATA", str(tmp_path))
    (tmp_path / "t.dat").write_bytes(b"1 2\r\n3 4\r\n5 6e0\r\n")
    datasets.fetch(entry(f"{mirror}/gone"), tmp_path / "out")
    (tmp_path / "t.dat").write_bytes(b"1 2\r\n3 4\r\n5 7\r\n")
    with pytest.raises(InputError, match="differs from the published file"):
        datasets.fetch(entry(f"{mirror}/good"), tmp_path / "out")


@pytest.mark.slow
def test_the_manifest_matches_the_published_files(published):
    for name, listed in manifest().items():
        path = datasets.cached(name) if listed.wheel else published / name
        assert datasets.digest(listed, path) == listed.sha256


@pytest.mark.parametrize("name", [name for name, each in manifest().items() if each.cells])
@pytest.mark.slow
def test_only_the_numbers_of_a_published_table_count(published, tmp_path, name):
    listed, text = manifest()[name], (published / name).read_text("latin-1").rstrip()
    footer = "\n\nLsun= 3.8418E+33\nRsun= 6.9598E+10\n" + "Bahcall, Basu, 2005\n" * 9 + "1996 ed."
    dressed = (text + footer).replace("\n", " \t\r\n")
    (tmp_path / name).write_text(dressed, "latin-1", newline="")
    assert datasets.digest(listed, tmp_path / name) == listed.sha256
    at = text.index("e+10") - 1 if listed.numbers else text.rindex(".") - 1
    changed = f"{text[:at]}{(int(text[at]) + 1) % 10}{text[at + 1 :]}{footer}"
    (tmp_path / name).write_text(changed, "latin-1")
    assert datasets.digest(listed, tmp_path / name) != listed.sha256


def test_the_publishers_own_bs05op(published):
    listed = manifest()["bs05op.dat"]
    assert datasets.digest(listed, published / "layouts/bs05op_publisher.dat") == listed.sha256
