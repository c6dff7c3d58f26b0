"""The studies by name. Each is a module of this package with a function `run() -> Result`."""

from typing import NamedTuple


class Study(NamedTuple):
    title: str
    source: str


_LI = "Li, Sun and Tesfatsion (2010)"
_THOMAS = "Thomas and Tesfatsion (2017)"
_ZHAO = "Zhao (2011)"

STUDIES = {
    "lmp-correlation": Study("Learning generators and LMP correlations", _LI),
    "baseline-inflation": Study("Demand-response providers game their baselines", _ZHAO),
    "lse-withholding": Study("LSEs withhold load from the day-ahead market", _ZHAO),
    "dr-capacity": Study("Demand-response payments and generating capacity", _ZHAO),
    "forward-investment": Study("Investment under spot gaming and a forward market", "Wu and Ilic (2008)"),
    "cobweb": Study("Braided cobwebs under dynamic retail prices", _THOMAS),
    "household-welfare": Study("The welfare of households with smart air conditioning", _THOMAS),
    "lse-learning": Study("LSEs learn how their customers answer prices", _ZHAO),
    "price-forecasts": Study("Consumers choose how to forecast the price", _ZHAO),
    "cattle-returns": Study("Returns over the cattle cycle", _ZHAO),
}
