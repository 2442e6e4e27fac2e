import datetime
import logging
import signal
import subprocess
import sys
import threading
import time
import tracemalloc

import numpy as np
import pandas
import pytest

import mpsense

TUNED = {"rate": 1.024e6, "center": 100e6, "interval": 0.05}
FLAGS = "--rate 1.024M --center 100M --interval 0.05".split()


def timeless(lines):
    return [{key: value for key, value in line.items() if key != "time"} for line in lines]


def without_radar_depth(lines):
    """It is measured piece by piece, and so can differ by a decibel with the size of the pieces."""
    return [dict(line, holes=[dict(hole, signatures=sorted(hole.get("signatures", {}))) for hole in line["holes"]]) for line in lines]


def test_a_file_gives_every_line_that_the_command_prints(air, command, tmp_path):
    air.tofile(path := tmp_path / "x.cf32")
    flags = "--emissions --events --min-duration 0.05 --ignore 99.6M:99.7M --ignore 99.8M:99.9M --explain 100.2M"
    expected = command("scan", path, *FLAGS, *flags.split())
    options = dict(TUNED, emissions=True, events=True, min_duration=0.05, explain="100.2M")
    options["ignore"] = [(99.6e6, 99.7e6), "99.8M:99.9M"]
    assert list(mpsense.scan(path, **options).lines()) == expected
    events = [event for report in list(mpsense.scan(path, **options)) for event in report.events]
    assert events == [line for line in expected if line["type"] != "report"]
    assert {"emission", "explanation"} < {event.type for event in events}


@pytest.mark.parametrize(
    "name, stored, keywords",
    [
        ("cf32", lambda x: x, {}),
        ("cf64", lambda x: x.astype(complex), {}),
        ("cf32_be", lambda x: x.astype(">c8"), {}),
        ("cf32", lambda x: np.repeat(x, 2)[::2], {}),
        ("cs16", lambda x: (x.view(np.float32) * 32768).astype(np.int16), {"format": "sc16"}),
        ("cs16", lambda x: np.asfortranarray((x.view(np.float32) * 32768).astype(np.int16).reshape(-1, 2)), {}),
        ("rf32", lambda x: x.real, {}),
    ],
)
def test_an_array_gives_the_reports_of_its_file(air, command, tmp_path, name, stored, keywords):
    stored(air).tofile(path := tmp_path / "x.bin")
    expected = command("scan", path, "--format", name, *FLAGS)
    assert len(expected) == 4
    assert timeless(mpsense.scan(stored(air), **TUNED, **keywords)) == timeless(expected)


def test_a_report_has_the_tone_in_its_lists_and_its_spectrum(air):
    start = datetime.datetime(2026, 1, 5, tzinfo=datetime.timezone.utc)
    first, *_, last = mpsense.scan(air, start=start, **TUNED)
    assert last.time == "2026-01-05T00:00:00.150Z"
    assert first.is_free(100.1e6, 100.3e6) and not last.is_free(100.1e6, 100.3e6)
    assert not first.is_free(100.4e6, 101e6) and not first.is_free(100.3e6, 100.1e6)
    assert last.occupied[0].center_hz == pytest.approx(100.2e6, abs=100) and last.occupied[0].standard is None
    spectrum = pandas.DataFrame(last.spectrum.to_dict())
    peak = spectrum.loc[spectrum.power_dbfs.idxmax()]
    assert peak.hz == 100.2e6 and peak.power_dbfs == pytest.approx(-40, abs=0.3)
    assert peak.floor_dbfs == pytest.approx(-40 + 10 * np.log10(last.spectrum.rbw_hz / 1.024e6), abs=0.5)
    assert peak.floor_dbfs < peak.threshold_dbfs < peak.power_dbfs
    assert list(pandas.DataFrame(last.holes).lo_hz) == [hole["lo_hz"] for hole in last.to_dict()["holes"]]
    axes = last.plot()
    assert axes.get_xlim() == (last.lo_hz / 1e6, last.hi_hz / 1e6)
    assert np.array_equal(axes.lines[0].get_ydata(), last.spectrum.power_dbfs)


def test_an_array_is_not_copied(air):
    long = np.tile(air, 10)
    tracemalloc.start()
    assert len(list(mpsense.scan(long, rate=1e6, center=100e6))) == 3
    assert tracemalloc.get_traced_memory()[1] < long.nbytes / 10
    tracemalloc.stop()


def test_pushing_in_pieces_changes_nothing_and_a_skip_is_a_gap(air):
    stream = mpsense.Stream(**TUNED)
    reports = [report for piece in np.array_split(air, 97) for report in stream.push(piece)] + stream.finish()
    assert without_radar_depth(timeless(reports)) == without_radar_depth(timeless(mpsense.scan(air, **TUNED)))
    stream = mpsense.Stream(**dict(TUNED, interval=1))
    stream.push(air[:25_600])
    stream.skip(51_200)
    stream.push(air[:25_600])
    (report,) = stream.finish()
    assert report.gaps == 1 and report.coverage == pytest.approx(0.5, abs=0.02)
    with pytest.raises(mpsense.UsageError, match="has ended"):
        stream.push(air)


def test_a_skip_is_reported_though_nothing_follows_it(air):
    with mpsense.Stream(**dict(TUNED, interval=1)) as stream:
        stream.push(air[:51_200])
        stream.skip(512e3)
    (report,) = stream.finish()
    assert report.gaps == 1 and report.duration_s == pytest.approx(0.55) and not report.holes


def test_swapped_samples_are_put_right(air):
    swapped = np.c_[air.imag, air.real]
    assert timeless(mpsense.scan(swapped, swap_iq=True, **TUNED)) == timeless(mpsense.scan(air, **TUNED))


def test_a_slow_reader_of_a_live_source_skips_to_fresh_reports(caplog):
    with mpsense.scan("sim:sparse", interval=0.05) as scan:
        while "stale ones are dropped" not in caplog.text:
            time.sleep(0.5)
            before = next(scan)
        time.sleep(0.5)
        assert next(scan).offset_s > before.offset_s + 0.1


@pytest.mark.parametrize(
    "script",
    [
        "threading.Thread(target=lambda: [list(mpsense.scan('sim:sparse')) for _ in range(99)], daemon=True).start()",
        "stream = mpsense.Stream(rate=1e6, center=0); os.fork() or sys.exit(); assert os.wait()[1] == 0",
    ],
)
def test_python_exits_cleanly_with_a_scan_in_a_daemon_thread_or_a_fork(script):
    whole = f"import mpsense, os, sys, threading, time; {script}; time.sleep(0.2)"
    subprocess.run([sys.executable, "-c", whole], check=True, timeout=60)


def test_a_radio_is_scanned_while_other_threads_run():
    with mpsense.scan("uhd:type=virtual", center=915e6, rate=1e6, interval=1000) as scan:
        # Only another thread can end this wait.
        threading.Timer(0.5, scan.stop).start()
        (report,) = scan
    assert report.lo_hz < 915e6 < report.hi_hz


def test_ctrl_c_stops_a_scan_and_closes_its_history(tmp_path):
    script = "import mpsense\nscan = mpsense.scan('sim', interval=1000, db='h.db')\nprint(flush=True)\nlist(scan)"
    child = subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    child.stdout.readline()
    child.send_signal(signal.SIGINT)
    assert b"KeyboardInterrupt" in child.communicate(timeout=60)[1]
    assert [path.name for path in tmp_path.iterdir()] == ["h.db"]


def test_loading_sets_no_environment_variable():
    script = "import os; env = lambda: os.popen('env').read(); was = env(); import mpsense; assert env() == was"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_errors_and_warnings_name_keywords_and_no_flags(air, tmp_path, caplog):
    air.tofile(path := tmp_path / "x--rate.cf32")
    for error, words, source, keywords in [
        (mpsense.UsageError, "x--rate.cf32: .*give `rate`", path, {}),
        (mpsense.UsageError, "`free_below`: must be from", air, dict(TUNED, free_below=1000)),
        (mpsense.UsageError, "give format='cs16'", np.zeros(4096, np.int16), TUNED),
        (mpsense.UsageError, "is not cu8", air, dict(TUNED, format="cu8")),
        (mpsense.UsageError, "shape", air.reshape(4, -1), TUNED),
        (mpsense.UsageError, "no samples", air[:0], TUNED),
        (mpsense.UsageError, "masked", np.ma.masked_where(abs(air) > 0.01, air), TUNED),
        (mpsense.Error, "missing.cu8", tmp_path / "missing.cu8", {}),
        (TypeError, "did you mean 'center'", air, {"centre": 1}),
        (TypeError, "not a NoneType", None, TUNED),
    ]:
        with pytest.raises(error, match=words):
            list(mpsense.scan(source, **keywords))
    with caplog.at_level(logging.WARNING, "mpsense"):
        list(mpsense.scan(air, rate=1e6))
    assert "give `center`" in caplog.text


def test_a_mask_raises_alerts_and_a_survey_takes_a_threshold(air, command, tmp_path):
    db, mask = tmp_path / "h.db", tmp_path / "mask.csv"
    mask.write_text("99M,101M,-70dBFS\n")
    reports = list(mpsense.scan(air, db=db, mask=mask, start=1.7e9, **TUNED))
    assert any(event.type == "alert" and event.event == "mask" for report in reports for event in report.events)
    history = mpsense.History(db)
    assert history.infringements(mask=mask) == command("infringements", db, "--mask", mask) != []
    survey = history.occupancy(threshold="0dBFS", step=datetime.timedelta(minutes=15))
    assert {channel.steps[0].fco for channel in survey.channels} <= {0, None}
    assert any(channel.fco for channel in history.occupancy().channels)


def test_a_history_answers_as_the_commands_do(air, command, tmp_path):
    db = tmp_path / "h.db"
    list(mpsense.scan(air, db=db, emissions=True, start=1.7e9, **TUNED))
    history = mpsense.History(db)
    assert history.holes(band=(100e6, 100.4e6)) == command("holes", db, "--band", "100M:100.4M") != []
    assert history.channels(count=2, width="50k") == command("channels", db, "--count", 2, "--width", "50k") != []
    assert history.emitters() == command("emitters", db) != []
    assert [history.occupancy(raster=1e5)] == command("occupancy", db, "--raster", "100k")
    later = history.holes(from_=datetime.datetime.fromtimestamp(1.7e9 + 0.11))
    assert later and not any(hole.lo_hz < 100.2e6 < hole.hi_hz for hole in later)
    history.report(tmp_path / "r.html")
    assert "<svg" in (tmp_path / "r.html").read_text()
    with pytest.raises(mpsense.Error, match="`max_age`"):
        history.holes(max_age=datetime.timedelta(hours=1))
