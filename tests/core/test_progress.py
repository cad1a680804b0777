from solarnu.core import progress


def test_long_loops_report_progress(monkeypatch, caplog):
    monkeypatch.setattr(progress, "INTERVAL_S", 0)
    with caplog.at_level("INFO"):
        assert list(progress.batches(5, 3, "work")) == [slice(0, 3), slice(3, 5)]
    assert "work: 50 % done" in caplog.text
