import pytest

import mpsense


def test_a_noise_source_calibrates_a_radio_for_dbm_and_field_strength(tmp_path):
    scene, on, table = tmp_path / "scene.toml", tmp_path / "on", tmp_path / "table.csv"
    scene.write_text("rate = 1e6\nnoise_dbfs_hz = -128\n[[signal]]\nfrequency = 100.1e6\npower_dbfs = -50\n")
    radio = f"uhd:type=virtual,scene={scene}"
    tuning = dict(center=100e6, rate=1e6, fast=True, duration=0.2)

    rows = mpsense.calibrate_levels(
        f"{radio},noise_source={on}", table, lambda wanted: on.touch() if wanted else on.unlink(), enr=15, gains=[30, 40], **tuning
    )
    assert {row.gain_db for row in rows} == {30, 40}
    assert [row.noise_figure_db for row in rows] == pytest.approx([8] * len(rows), abs=0.5)

    (report,) = mpsense.scan(radio, calibration=table, antenna_factor=10, threshold="-95dBm", **tuning)
    assert report.occupied[0].power_dbuv_m == pytest.approx(-88 + 107 + 10, abs=1)


def test_a_source_that_stays_off_raises_the_reason(tmp_path):
    radio = f"uhd:type=virtual,noise_source={tmp_path / 'on'}"
    with pytest.raises(mpsense.Error, match="check its power"):
        mpsense.calibrate_levels(radio, tmp_path / "t.csv", bool, enr=15, center=100e6, rate=1e6, fast=True, duration=0.1)
