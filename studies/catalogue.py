"""The studies by name. Each is a module of this package with a function `run() -> Result`."""

from typing import NamedTuple


class Study(NamedTuple):
    title: str
    source: str
    question: str


_LI = "Li, Sun and Tesfatsion (2010)"
_THOMAS = "Thomas and Tesfatsion (2017)"
_ZHAO = "Zhao (2011)"

_PUBLISHED = {
    "lmp-correlation": Study(
        "Learning generators and LMP correlations",
        _LI,
        "Do generators that learn their offers raise prices, and do the prices at different buses move "
        "together as published?",
    ),
    "baseline-inflation": Study(
        "Demand-response providers game their baselines",
        _ZHAO,
        "A provider is paid for using less power than its baseline, an average of its own past use. Can it "
        "push that baseline up, and do learners find out how?",
    ),
    "lse-withholding": Study(
        "LSEs withhold load from the day-ahead market",
        _ZHAO,
        "Can a large buyer of power cut its bill by bidding less than its load a day ahead, and do the "
        "rules for starting generators stop it?",
    ),
    "dr-capacity": Study(
        "Demand-response payments and generating capacity",
        _ZHAO,
        "Does paying consumers the full market price for using less drive generators out, and raise the "
        "cost of serving load?",
    ),
    "forward-investment": Study(
        "Investment under spot gaming and a forward market",
        "Wu and Ilic (2008)",
        "Does a forward market lead a generator to build capacity that the spot market alone would not?",
    ),
    "cobweb": Study(
        "Braided cobwebs under dynamic retail prices",
        _THOMAS,
        "If retail prices follow wholesale ones, and the retailer bids the load of two days before, do "
        "prices settle?",
    ),
    "household-welfare": Study(
        "The welfare of households with smart air conditioning",
        _THOMAS,
        "When air conditioners answer prices, who gains from a dynamic retail price in place of a flat rate?",
    ),
    "lse-learning": Study(
        "LSEs learn how their customers answer prices",
        _ZHAO,
        "What does a retailer lose by ignoring how its customers answer prices, and can it learn to avoid "
        "that?",
    ),
    "price-forecasts": Study(
        "Consumers choose how to forecast the price",
        _ZHAO,
        "When consumers act on their own price forecasts, do they come to agree on how to forecast?",
    ),
    "cattle-returns": Study(
        "Returns over the cattle cycle",
        _ZHAO,
        "Why do ranchers' returns persist from year to year, while feedlots' do not?",
    ),
}

# These compare with a closed form, not with a paper's figures, so their findings are counted apart.
THEORY = {
    "pay-as-bid": Study(
        "Pay-as-bid against a uniform price",
        "theory, after Fabra, von der Fehr and Harbord (2006)",
        "Does load pay less if each generator gets its own offer in place of the market price, once firms "
        "have learned to offer under that rule?",
    ),
    "inc-dec": Study(
        "The inc-dec game in a redispatch market",
        "theory, after Hirth and Schlecht (2020)",
        "If a zonal market is followed by a market for redispatch, a unit can profit by making congestion "
        "worse and being paid to relieve it. Do learners find that game?",
    ),
    "virtual-bids": Study(
        "Virtual bids against withholding",
        "theory, after Cournot",
        "Buyers who withhold load a day ahead push that price below the real-time one. Do traders without "
        "load cure that, under each rule for starting generators?",
    ),
    "algorithmic-collusion": Study(
        "Algorithmic collusion in a logit duopoly",
        "theory, after Calvano, Calzolari, Denicolo and Pastorello (2020)",
        "Do Q-learners that set prices learn to keep them high by punishing whoever undercuts, and does a "
        "high profit show that they have?",
    ),
}

STUDIES = _PUBLISHED | THEORY


def basis_of(study: str) -> str:
    """What a study's measurements are set beside."""
    return "theory" if study in THEORY else "published"
