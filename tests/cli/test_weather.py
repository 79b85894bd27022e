import json

import pytest

LOG = "when,Pyranometer\n" + "".join(f"2021-06-01 {hour}:00,0.5\n" for hour in range(9, 15))
PLACE = ("--latitude", 52, "--longitude", -4.4, "--timezone", "UTC")


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    return tmp_path / "log.csv"


def test_json(command):
    outcome = command("weather", "pvlib:723170TYA.CSV", "--json")
    summary = json.loads(outcome.out)
    assert (summary["latitude"], summary["longitude"], summary["hours"]) == (36.1, -79.95, 8760)
    assert summary["ghi_kwh_m2"] == pytest.approx(1566.2, abs=0.05)
    assert summary["dhi_kwh_m2"] < summary["dni_kwh_m2"] < summary["ghi_kwh_m2"]
    assert 0 < summary["closure_rms_w_m2"] < 2
    assert any("aerosol" in warning for warning in summary["warnings"])
    assert all(warning in outcome.err for warning in summary["warnings"])


def test_a_table_described_by_flags(command, log):
    maps = ("--columns", "ghi=pyranometer", "--columns", "time=when", "--units", "ghi=kW/m2")
    outcome = command("weather", log, *PLACE, *maps, "--timestamps", "start")
    assert outcome.code == 0
    assert "3.0 kWh/m²" in outcome.out
    assert "part of a year" in outcome.out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (PLACE, "no column of GHI"),
        (("--columns", "ghi=2"), "latitude, longitude, timezone"),
        (("--latitude", 100), "--latitude: "),
        (("--timezone", "Mars/Olympus"), "--timezone: unknown time zone"),
        (("--clock-shift", "60"), "--clock-shift: 60 has no unit"),
        (("--columns", "temp_iar=2"), "did you mean 'temp_air'"),
        (("--units", "ghi=lux"), "not a unit of ghi"),
        (("--columns", "ghi"), "has no '='"),
    ],
)
def test_bad_input(command, log, flags, message):
    outcome = command("weather", log, *flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_no_file(command, tmp_path):
    assert "there is no file" in command("weather", tmp_path / "absent.csv").err
