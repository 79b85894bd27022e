import pytest

from sunstack.study.units import convert


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("0.45 um", "nm", 450),
        ("250µm", "nm", 250e3),
        ("250 μm", "nm", 250e3),
        ("1e-15 A/cm2", "mA/cm2", 1e-12),
        ("195 A/m²", "mA/cm2", 19.5),
        ("1.3 kΩ·cm²", "ohm cm2", 1300),
        ("−0.3 %/K", "1/K", -0.003),
        ("200 ppm/°C", "1/K", 2e-4),
        ("298.15 K", "C", 25),
        ("25 °C", "C", 25),
        ("20%", "", 0.2),
        (3, "eV", 3),
    ],
)
def test_conversions(text, unit, expected):
    assert convert(text, unit) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("value", ["1,5 nm", "nm", "3 eV", True, None, float("nan"), "3"])
def test_what_is_no_length_is_refused(value):
    with pytest.raises(ValueError, match=r"comma|expected a number|unit"):
        convert(value, "nm", bare=False)


@pytest.mark.parametrize(
    ("written", "unit", "expected"),
    [
        ("1e-15 A cm-2", "mA/cm2", 1e-12),
        ("20 mA·cm⁻²", "mA/cm2", 20),
        ("135 A m^-2", "mA/cm2", 13.5),
        ("30 degrees", "deg", 30),
        ("45 degrees C", "C", 45),
        ("0.1 micron", "nm", 100),
    ],
)
def test_units_as_papers_spell_them(written, unit, expected):
    assert convert(written, unit) == expected
