"""The records, the copies and `solarnu clean`, on made-up results and without Snakemake."""

import errno
import os
import re
import shlex
import shutil
from pathlib import Path

import pytest
from helpers import ROOT, run

from solarnu.cli import main
from solarnu.io.files.digest import file_digest
from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag import keep, records
from solarnu.pipeline.running import leftovers

SUN = Path("results/stages/sources/8B/sun.nc")
TABLE = Path("results/site_table.csv")
PATTERNS = ["results/site_table.*", "results/sites/*.nc", "results/stages/sites/*/*/earth.nc"]
OUR_NETCDF = ROOT / "tests/released/f6791cf/one_source.nc"


def earth(name):
    return Path(f"results/stages/sites/{name}/8B/earth.nc")


def site(name):
    return Path(f"results/sites/{name}.nc")


def put(path, text="mine"):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)
    return Path(path)


def job(label, path, inputs=(), core_s=1, fingerprint="A", software=()):
    put(path, f"{label} {os.urandom(4).hex()}")  # a real file holds its time of writing
    work = records.Work(label, fingerprint, core_s, dict(software))
    earlier = records.work_behind(inputs)
    read = {str(each): file_digest(each) for each in inputs}
    records.write(path, records.Record(file_digest(path), work, earlier, inputs=read))


def compute(sun_s=1, earth_s=1, fingerprint="A"):
    job("sun 8B", SUN, [], sun_s, fingerprint)
    for name in ("SNO", "LNGS"):
        job(f"earth {name} 8B", earth(name), [SUN], earth_s, fingerprint)
        job(f"summary {name}", site(name), [SUN, earth(name)], 1, fingerprint)
    job("site_table", TABLE, [site("SNO"), site("LNGS")], 1, fingerprint)


def finish(*selected, targets=(), folder="."):
    """What a run of these sites says at its end."""
    return leftovers.note(load([], {"select": list(selected)}), targets, Path(folder))


def replace(*paths, fingerprint="B", software=None):
    return keep.before_replacing(dict.fromkeys(paths, fingerprint), PATTERNS, software or {})


def contents(folder):
    files = [path for path in Path(folder).rglob("*") if path.is_file()]
    shown = [path for path in files if records.FOLDER not in path.parts]
    return {str(path.relative_to(folder)): path.read_bytes() for path in shown}


def copies():
    return sorted(keep.KEPT.glob("*"))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_clean_names_and_removes_only_what_a_run_wrote():
    compute()
    own = ["fit.py", "rates.ipynb", "figures/thesis/plot.pdf", "sites/Kamioka_backup.nc"]
    for name in [*own, "stages/sites/LNGS/notes.nc"]:
        put(f"results/{name}")
    Path("results/figures/empty").mkdir()
    put(".snakemake/leftovers.txt", "results/fit.py\n")  # as an older release left it
    before = contents("results")
    named = [line.strip() for line in finish("SNO").splitlines() if line.startswith("  ")]
    assert named == [str(site("LNGS")), str(earth("LNGS"))]
    assert main(["clean", "--dry-run"]) == 0
    assert contents("results") == before
    assert main(["clean"]) == 0
    assert {f"results/{name}" for name in before.keys() - contents("results").keys()} == set(named)
    assert not earth("LNGS").parent.exists()
    assert Path("results/figures/empty").exists()
    assert copies() == []


@pytest.mark.parametrize("when", ["before the run", "after it"])
def test_a_changed_file_stays_whatever_its_time_and_a_touched_one_goes(when):
    compute()
    finish("SNO")
    was = site("LNGS").stat()
    site("LNGS").write_text("x" * was.st_size)
    os.utime(site("LNGS"), ns=(was.st_atime_ns, was.st_mtime_ns))
    os.utime(earth("LNGS"), (4e9, 4e9))
    if when == "before the run":
        assert str(site("LNGS")) not in finish("SNO")
    main(["clean"])
    assert site("LNGS").exists()
    assert not earth("LNGS").exists()


@pytest.mark.parametrize("moved", ["results/sites/LNGS.nc", "results/sites"])
def test_clean_follows_no_link(moved):
    compute()
    finish("SNO")
    Path(moved).symlink_to(Path(moved).rename("elsewhere").absolute())
    main(["clean"])
    assert site("LNGS").exists()


def test_clean_trusts_neither_an_edited_list_nor_a_damaged_record():
    compute()
    finish("SNO")
    put(records.LEFTOVERS, f"{put('thesis.tex')}\nresults/../thesis.tex\n{site('LNGS')}\n")
    put(records.place_of(site("LNGS")), '["cut sho')
    assert main(["clean"]) == 0
    assert Path("thesis.tex").exists()
    assert site("LNGS").exists()


def test_a_later_run_takes_back_what_it_asks_for_and_adds_nothing_until_it_ends():
    compute()
    finish("SNO")
    leftovers.reprieve(load([], {"select": ["LNGS"]}), [])
    before = contents("results")
    main(["clean"])
    assert contents("results") == before


def test_a_file_that_the_command_asked_for_is_not_left_over():
    compute()
    assert finish("SNO", targets=[f"./{site('LNGS')}"]) == ""


def test_clean_in_another_folder_with_the_runs_arguments(capsys):
    compute()
    said = finish("SNO", folder="runs/a b")
    assert "  runs/a b/results/sites/LNGS.nc\n" in said
    assert "`solarnu clean --directory 'runs/a b'`" in said
    shutil.copytree("results", "runs/a b/results")
    assert main(["clean", "--directory", "runs/a b", "--configfile", "a.yaml"]) == 0
    assert not ("runs/a b" / site("LNGS")).exists()
    assert site("LNGS").exists()
    assert main(["clean", "--directory", "runs/typo"]) == 1
    assert "There is no runs/typo/results" in capsys.readouterr().err


def test_clean_copies_costly_results_first_and_leaves_the_copy(capsys):
    compute(earth_s=4000)
    written = site("LNGS").read_bytes()
    finish("SNO")
    main(["clean"])
    main(["clean"])
    (copy,) = copies()
    assert contents(copy) == {"sites/LNGS.nc": written}
    assert str(copy.absolute()) in capsys.readouterr().out
    assert not site("LNGS").exists()
    assert not earth("LNGS").exists()


def test_clean_leaves_the_costly_stages_of_a_run_that_broke_off(capsys):
    job("earth LNGS 8B", earth("LNGS"), core_s=4000)
    finish("SNO")
    main(["clean"])
    assert earth("LNGS").exists()
    assert "over an hour" in capsys.readouterr().out


@pytest.mark.parametrize(("sun_s", "earth_s", "count"), [(3000, 290, 0), (3000, 310, 1)])
def test_the_hour_is_the_sum_over_the_steps_each_counted_once(sun_s, earth_s, count):
    compute(sun_s, earth_s)
    assert len(replace(TABLE, site("SNO"), site("LNGS"))) == len(copies()) == count


def test_replacing_the_table_alone_keeps_every_final_file_and_no_stage():
    compute(earth_s=2000)
    final = {name: data for name, data in contents("results").items() if "stages" not in name}
    shutil.rmtree(records.STAGES)
    put("results/thesis.pdf")
    (notice,) = replace(TABLE)
    (copy,) = copies()
    assert contents(copy) == final
    assert str(copy.absolute()) in notice


def test_work_with_no_record_counts_as_costly():
    job("summary SNO", site("SNO"), [put(earth("SNO"))])
    assert replace(site("SNO"))


def test_the_same_results_are_copied_once_and_no_copy_is_overwritten(monkeypatch):
    monkeypatch.setattr(keep.time, "strftime", lambda _: "one-second")
    compute(4000)
    assert replace(TABLE, fingerprint="A") == []  # a forced rerun gives the same again
    replace(TABLE)
    (first,) = copies()
    held = contents(first)
    compute(4000)
    (notice,) = replace(TABLE)
    assert copies() == [first]
    assert str(first.absolute()) in notice
    compute(4000, fingerprint="C")
    replace(TABLE)
    assert len(copies()) == 2
    assert contents(first) == held


def test_a_damaged_copy_does_not_count():
    compute(4000)
    replace(TABLE)
    put(copies()[0] / TABLE.name, "")
    replace(TABLE)
    assert (copies()[1] / TABLE.name).read_bytes() == TABLE.read_bytes()


def test_a_full_disk_stops_the_run_and_leaves_no_half_copy(monkeypatch):
    compute(4000)
    copy2 = shutil.copy2

    def until_full(source, target):
        if source == site("SNO"):
            raise OSError(errno.ENOSPC, "No space left on device")
        copy2(source, target)

    monkeypatch.setattr(shutil, "copy2", until_full)
    with pytest.raises(keep.InputError, match=r"No space left.*--directory"):
        replace(TABLE)
    assert list(keep.KEPT.iterdir()) == []


@pytest.mark.parametrize("path", [TABLE, SUN, Path("resources/data/b8spectrum.txt")])
@pytest.mark.parametrize("had_a_run", [True, False])
def test_a_users_file_in_an_outputs_place_is_copied_aside(path, had_a_run):
    if had_a_run:
        compute()
    put(path)
    (notice,) = replace(path, fingerprint="A")
    assert str(path) in notice
    assert list(contents(copies()[0]).values()) == [b"mine"]


def test_an_older_releases_final_files_are_copied_together_and_once():
    for path in (TABLE, site("SNO"), site("LNGS"), earth("SNO")):
        shutil.copy(OUR_NETCDF, put(path))
    replace(TABLE, site("SNO"), earth("SNO"))
    replace(site("LNGS"))
    (copy,) = copies()
    assert set(contents(copy)) == {"site_table.csv", "sites/SNO.nc", "sites/LNGS.nc"}


def test_what_is_stale():
    compute()
    assert not records.is_stale(SUN, "A")
    assert records.is_stale(SUN, "B")
    assert not records.is_stale(SUN, None)
    assert not records.is_stale(earth("JUNO"), "A")  # missing, which Snakemake sees to
    assert records.is_stale(put(earth("JUNO")), None)
    assert records.is_stale(put(site("SNO")), "A")
    assert not records.is_stale(put(TABLE), "A")


def test_a_result_is_stale_once_its_input_has_been_made_again():
    """As after a forced rerun that was killed before it reached the later jobs."""
    compute()
    job("sun 8B", SUN)
    assert records.is_stale(earth("SNO"), "A")
    assert not records.is_stale(TABLE, "A")


def test_a_result_is_stale_if_it_rests_on_other_software_even_where_its_stages_are_gone():
    job("sun 8B", SUN, software={"a": "1", "b": "2"})
    job("site_table", TABLE, [SUN])
    shutil.rmtree(records.STAGES)
    assert not records.is_stale(TABLE, "A", {"sun 8B": {"a": "1"}})
    newer = {"sun 8B": {"a": "1", "b": "3"}}
    assert records.is_stale(TABLE, "A", newer)
    records.declare_current(TABLE, "site_table", "A", newer)
    assert not records.is_stale(TABLE, "A", newer)
    # In a container, `--touch` cannot look up every package, and must not forget the others.
    records.declare_current(TABLE, "site_table", "B", {"sun 8B": {"a": "1"}})
    assert not records.is_stale(TABLE, "B", newer)


def test_costly_results_are_copied_before_each_upgrade_of_their_software():
    for version in (1, 2):
        job("sun 8B", SUN, core_s=4000, software={"a": str(version)})
        job("site_table", TABLE, [SUN])
        assert not replace(TABLE, fingerprint="A", software={"sun 8B": {"a": str(version)}})
        assert replace(TABLE, fingerprint="A", software={"sun 8B": {"a": str(version + 1)}})
        assert len(copies()) == version
        assert contents(copies()[-1]) == {TABLE.name: TABLE.read_bytes()}


@pytest.mark.parametrize("folder", ["Anna's runs", 'a "b" $HOME `c`'])
def test_the_hints_to_clean_up_work_in_a_shell(folder):
    compute()
    hint = finish("SNO", folder=folder).splitlines()[-1]
    direct, by_make = re.fullmatch("`solarnu (.*)` removes .* `(make .*)`.", hint).groups()
    assert shlex.split(direct) == ["clean", "--directory", folder]
    put("Makefile", "clean:\n\t@printf '%s\\n' $(ARGS)\n")
    said = run(["sh", "-c", by_make], ".", MAKEFLAGS="", MAKELEVEL="")
    assert said.splitlines() == ["--directory", folder]
