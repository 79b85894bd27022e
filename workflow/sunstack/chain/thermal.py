"""The temperature of a device's junctions, and its operation at that temperature."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr
from pvlib import temperature

from sunstack.chain.exposure import Exposure, light_at
from sunstack.chain.operation import Operation
from sunstack.chain.service import InService
from sunstack.errors import InputError
from sunstack.physics.arrays import Floats, Integers
from sunstack.physics.constants import ZERO_C_K
from sunstack.physics.electrics import heat
from sunstack.study.device import Device
from sunstack.study.thermal import HOTTEST_C, Thermal

_NEEDS = {
    "noct": ["temp_air"],
    "faiman": ["temp_air", "wind_speed"],
    "fuentes": ["temp_air", "wind_speed"],
    "measured": ["temp_module"],
}
_USUAL_TILT_DEG, _USUAL_HEIGHT_M = 30.0, 1.5
_MOST_ROUNDS = 8
_EVEN_TOLERANCE_K, _UNEVEN_TOLERANCE_K = 0.002, 0.05  # of the mean change, weighted by the light


class Climate:
    """What a device's thermal models need of the weather; `steps` are those with light."""

    def __init__(self, device: Device, weather: xr.Dataset, steps: Integers) -> None:
        self._models, self._steps = device.thermal_models, steps
        self._balanced = any(model.model == "fuentes" for model in self._models)
        names = {name for model in self._models for name in _NEEDS.get(model.model, ())}
        if "temp_module" in names and "temp_module" not in weather.variables:
            cause = "the thermal model `measured` needs a module temperature, and the weather file has none"
            raise InputError(cause, ("thermal",))
        self._always = {name: weather.variables[name].values.astype(float) for name in names}
        self._lit = {name: values[steps, None] for name, values in self._always.items()}
        if self._balanced:
            step_s = 3600.0 * weather.attrs["step_h"]
            self._seconds = np.r_[step_s, np.diff(weather["time"].values) / np.timedelta64(1, "s")]
            self._seconds[self._seconds <= 0] = step_s

    def operate(self, junctions: InService, exposure: Exposure) -> Operation:
        """The device at its temperature. Where the power drawn cools it, the two are found in turn."""

        def at(celsius: Floats) -> Operation:
            light = light_at(junctions.device, exposure.collected, exposure.outcomes, celsius)
            return Operation(junctions, light, celsius, exposure.where)

        if not self._balanced:
            return at(self._temperatures(exposure, None))
        absorbed = exposure.absorbed_w_m2
        delivered, tolerance_k = 0.2 * absorbed, _EVEN_TOLERANCE_K
        if exposure.where:
            even = self.operate(junctions, exposure.evened()).delivered()
            delivered, tolerance_k = np.minimum(even, 0.5 * absorbed), _UNEVEN_TOLERANCE_K
        weights, celsius = absorbed * exposure.weights, self._temperatures(exposure, absorbed - delivered)
        for _ in range(_MOST_ROUNDS):
            operation = at(celsius)
            celsius = self._temperatures(exposure, absorbed - operation.delivered())
            change = np.einsum("spj,sp->", abs(celsius - operation.temperatures_c), weights)
            if change <= tolerance_k * weights.sum() * len(self._models):
                break
        return operation

    def defaults(self, exposure: Exposure) -> Iterator[str]:
        for model in self._models:
            if model.model == "fuentes" and math.isnan(exposure.tilt_deg):
                yield f"for its free convection, a tracker counts as tilted by {_USUAL_TILT_DEG:g}°"
            if model.model == "fuentes" and model.height_m is None and math.isnan(exposure.height_m):
                yield f"without a `thermal.height`, the wind that cools it is that at {_USUAL_HEIGHT_M:g} m"

    def _temperatures(self, exposure: Exposure, heat_w_m2: Floats | None) -> Floats:
        """[step, place, junction], in °C."""
        found = {model: self._temperature(model, exposure, heat_w_m2) for model in set(self._models)}
        result = np.empty((*exposure.collected.shape[:2], len(self._models)))
        for i, model in enumerate(self._models):
            result[..., i] = found[model]
        return result

    def _temperature(self, model: Thermal, exposure: Exposure, heat_w_m2: Floats | None) -> Floats | float:
        air = self._lit
        if model.model == "noct":
            return temperature.ross(exposure.poa_by_place(), air["temp_air"], noct=model.noct_c)
        if model.model == "faiman":
            light = exposure.poa_by_place()
            return temperature.faiman(light, air["temp_air"], air["wind_speed"], model.u0, model.u1)
        if model.model == "fuentes" and heat_w_m2 is not None:
            return self._fuentes(model, exposure, heat_w_m2)
        return air["temp_module"] if model.model == "measured" else model.temperature_c or 0.0

    def _fuentes(self, model: Thermal, exposure: Exposure, heat_w_m2: Floats) -> Floats:
        tilt_deg = _USUAL_TILT_DEG if math.isnan(exposure.tilt_deg) else exposure.tilt_deg
        height_m = model.height_m or (_USUAL_HEIGHT_M if math.isnan(exposure.height_m) else exposure.height_m)
        wind = heat.wind_at(self._always["wind_speed"], model.wind_height_m, height_m)
        air = heat.Air(self._always["temp_air"] + ZERO_C_K, wind, self._seconds)
        site = heat.mount(model.noct_installed_c + ZERO_C_K, tilt_deg, model.emissivity)
        always = np.zeros((wind.size, heat_w_m2.shape[1]))
        always[self._steps] = heat_w_m2
        kelvin = heat.temperatures(always, exposure.weights, air, site)[self._steps]
        return np.minimum(kelvin - ZERO_C_K, HOTTEST_C)
