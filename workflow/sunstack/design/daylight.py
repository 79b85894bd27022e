"""A site's light, in memory."""

from pathlib import Path

from sunstack.chain import spectra
from sunstack.chain.clouds import cloud_correction
from sunstack.chain.period import Light
from sunstack.chain.weather import weather
from sunstack.study.settings import Daylight
from sunstack.study.site import Site
from sunstack.study.variants import Variant


def light_at(site: Variant[Site], daylight: Variant[Daylight], cache: Path | None = None) -> Light:
    settings = daylight.model.spectra
    with daylight.part.blame("spectra"):
        spectra.check(settings)
    with site.blame():
        year = weather(site.model, settings)
    with daylight.part.blame("spectra"):
        clear = spectra.clear_sky(year, settings, cache=cache)
    return Light(year, clear, cloud_correction(year, clear, settings))
