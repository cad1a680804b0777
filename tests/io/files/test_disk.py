"""The words for a write that fails. tests/workflow/test_accidents.py has real disks."""

import errno
import os
import tempfile

import pytest

from solarnu.io.files import disk


@pytest.mark.parametrize(("number", "helps"), [(errno.ENOSPC, True), (errno.EFBIG, False)])
def test_another_tmpdir_is_advised_only_if_it_would_help(tmp_path, monkeypatch, number, helps):
    def refuse(_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(os, "fsync", refuse)
    assert ("set TMPDIR" in disk.explain(OSError(number, ""), tmp_path)) == helps


def test_a_read_only_file_in_a_writable_folder_is_named(tmp_path, monkeypatch):
    (log := tmp_path / "sun.log").touch()
    # The tests may run as root, who can write anywhere.
    monkeypatch.setattr(os, "access", lambda path, mode: (path, mode) != (log, os.W_OK))
    error = PermissionError(errno.EACCES, "Permission denied", str(log))
    assert disk.explain(error, tmp_path).startswith(f"Cannot write {log}: Permission denied.")
