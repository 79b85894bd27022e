import numpy as np
import pandas as pd
import pvlib
import pytest

from sunstack.chain.electrics import electrics
from sunstack.chain.exposure import exposures
from sunstack.chain.photocurrent import photocurrent as light_on
from sunstack.chain.response import response
from sunstack.chain.service import InService
from sunstack.chain.thermal import Climate
from sunstack.chain.weather import weather as read_weather
from sunstack.materials.library import Library
from sunstack.study.mounting import Mounting
from sunstack.study.site import Site
from sunstack.study.spectra import Spectra
from tests.chain.made_up_module import BOTTOM, MODULE, TOP, device, evenly, photocurrent, solve, weather
from tests.chain.plain_light import modelled_light


@pytest.mark.parametrize("module", [None, MODULE | {"frame": "3 cm"}])
def test_the_heat_is_the_absorbed_light_less_the_power(module):
    """Ten-minute steps, with nights that the electrics never sees."""
    rng = np.random.default_rng(0)
    suns = np.sin(np.arange(432) * np.pi / 72 - 1).clip(0) * rng.uniform(0.2, 1, 432)
    air = weather(
        432, 1 / 6, temp_air=20 - 5 * np.sin(np.arange(432) / 20), wind_speed=rng.uniform(0, 9, 432)
    )
    lit = np.flatnonzero(suns)
    cell = device(thermal={"model": "fuentes", "height": 3, "noct_installed": 49}, module=module)
    result = solve(cell, evenly(suns[lit]), air, lit, detail=True)
    table = air.to_dataframe().assign(heat=45 * 19.5 * suns)
    table["heat"] -= pd.Series(result["power"].values, table.index[lit]).reindex(table.index, fill_value=0)
    expected = pvlib.temperature.fuentes(
        table["heat"] / 0.83, table["temp_air"], table["wind_speed"], 49, 3, 10
    )
    assert result["temperature"].values[:, 0] == pytest.approx(expected.values[lit], abs=0.02)


def celsius(cell, **coords):
    light = photocurrent(cell, evenly([1, 1, 1])).assign_coords(coords)
    return electrics(cell, light, weather(3), Library(), detail=True)["temperature"][0, -1].values


def test_a_better_cell_runs_cooler():
    poor = {"top": TOP | {"rs": 30}, "bottom": BOTTOM}
    assert (
        1 < celsius(device(thermal="fuentes", junctions=poor))[0] - celsius(device(thermal="fuentes"))[0] < 5
    )


def test_the_height_is_the_mountings_unless_the_model_has_one():
    high = celsius(device(thermal="fuentes"), height_m=("mounting", [20.0]))
    assert high[0] < celsius(device(thermal="fuentes"))[0] - 1
    own = device(thermal={"model": "fuentes", "height": "20 m"})
    assert celsius(own, height_m=("mounting", [1.0])) == pytest.approx(high)


def test_one_junction_may_have_another_model():
    top, bottom = celsius(device(junctions={"top": TOP | {"thermal": "fuentes"}, "bottom": BOTTOM}))
    assert top > 30 and bottom == 25


def shaded(thermal, cells):
    cell = device(thermal=thermal, module=MODULE)
    light = np.tile(evenly([1, 1, 1]), (1, 12, 6, 1))
    light[:, *cells] *= 0.5
    (exposure,) = exposures(cell, photocurrent(cell, light))
    operation = Climate(cell, weather(3), np.arange(3)).operate(InService(cell, Library()), exposure)
    in_shade = operation.light[-1, :, 0] < 15
    return operation, operation.temperatures_c[-1, in_shade, 0], operation.temperatures_c[-1, ~in_shade, 0]


def test_a_shaded_cell_is_cooler_by_noct():
    _, shade, sun = shaded("noct", np.s_[0, :])
    assert sun == pytest.approx(20 + 28 * 975 / 800) and shade == pytest.approx(20 + 14 * 975 / 800)


def test_a_cell_driven_in_reverse_is_a_hot_spot_and_the_cells_powers_add_up():
    operation, shade, sun = shaded("fuentes", np.s_[0, 0])
    assert shade.min() > sun.max() + 20
    in_diodes = operation.delivered() @ operation.weights - operation.power
    assert (in_diodes > -1e-4).all() and (in_diodes < 0.5 * 5 / operation.module.area_m2).all()


def test_rows_give_their_height_and_shade_the_lowest_cells_first():
    spectra, library = Spectra(model="am1.5g"), Library()
    year = read_weather(Site.model_validate({"weather": "pvlib:723170TYA.CSV"}), spectra).isel(
        time=slice(240)
    )
    light = modelled_light(year, spectra)
    cell = device(junctions={"si": {"gap": 1.1}}, thermal="fuentes", module=MODULE)
    keys = ({}, {"gcr": 0.7, "height": 1}, {"gcr": 0.7, "height": 30})
    mountings = [Mounting.model_validate({"tilt": 40} | more) for more in keys]
    currents = light_on(light, response(cell, None, library), mountings)
    assert currents["height_m"].values == pytest.approx([np.nan, 1, 30], nan_ok=True)
    result = electrics(cell, currents, year, library).sum("step")
    lone, low, high = (result["power"] / result["power_independent"]).values
    assert lone == pytest.approx(1) and max(low, high) < 0.7
    assert result["temperature"][2] < result["temperature"][1]
