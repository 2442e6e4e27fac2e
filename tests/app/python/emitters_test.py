import mpsense


def test_an_emitter_can_be_named_and_its_emissions_listed(air, tmp_path):
    list(mpsense.scan(air, rate=1.024e6, center=100e6, interval=0.05, emissions=True, db=tmp_path / "h.db"))
    history = mpsense.History(tmp_path / "h.db")
    history.name(history.emitters()[0].emitter, "Beacon", note="on the roof")
    assert history.emitters()[0].name == "Beacon"
    assert abs(history.emissions(emitter="Beacon")[0].center_hz - 100.2e6) < 1e3
