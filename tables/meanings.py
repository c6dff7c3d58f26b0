"""What a column's name and unit say that it holds."""

import re
from dataclasses import dataclass
from enum import StrEnum

from .labels import words


class Kind(StrEnum):
    """Each value finishes the words "which holds"."""

    LOAD = "load"
    PRICE = "prices or costs"
    COMPONENT = "a component of a price"
    FORECAST = "a forecast"
    GENERATION = "generation"
    OTHER = "neither load nor prices"
    UNKNOWN = "numbers"


def _any_of(text: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(text.split())})\d*\b".replace("~", " ?"))


_PRICE = r"\w*prices?\w* \w*preis prix precio \w*lmp lbmp rrp spp mcp smp hoep tariff costs? charges? amount"
_CURRENCY = re.compile(
    r"[$€£¢]|(?<![a-z])(?:usd|eur|gbp|aud|cad|nzd|chf|dkk|nok|sek|pln)(?![a-z])|(?:/|per[ _])[km]wh", re.I
)
_COMPONENT = _any_of("congestion cong loss losses mcc mlc mcl mce mec component system~energy energy~price")
_FORECAST = _any_of(r"\w*forecast\w* fcst fcast predict\w* prognos\w* projected expected scheduled mtlf stlf")
_GENERATION = (
    r"\w*generation generated gen production produced output erzeugung solar pv wind hydro nuclear coal gas "
    r"biomass renewables? exports? exported feed~in interchange supply"
)
_MEASURES = _any_of(
    r"temp temperature bulb dew~point humidity irradiance wind~speed [hc]dd volts? voltage amps? frequency "
    r"hz [km]?varh? [km]vah? reactive power~factor co2 emissions? version revision weekday day~of~\w+ "
    r"latitude longitude percent pct"
)
_OTHER = (
    "speed pressure rain rainfall clouds? carbon capacity flag status quality week weekend holiday duration"
)
_LOAD = r"\w*loads? \w*demand usage consumption consumed imports? delivered verbrauch netzlast"
# Alone these mean load, but they are also in the names of utilities.
_ENERGY = "energy power"
# Words that tell two measures of one load apart, where other words tell two places apart.
_VERSION = (
    "da rt dam rtm day~ahead real~time net gross actual adjusted imputed metered estimated corrected raw "
    "residual min max minimum maximum peak mean avg average cumulative baseline initial final previous"
)
_TOTAL = r"total\w* sum system all overall gesamt"
_FILLER = "of the in value values onshore offshore rooftop embedded"
_PATTERNS = {
    text: _any_of(text) for text in (_PRICE, _GENERATION, _OTHER, _LOAD, _ENERGY, _VERSION, _TOTAL, _FILLER)
}
_POWER = re.compile(
    r"(?<![a-z])([kmg]wh?|wh|(?<=[(\[])w(?=[)\]]))(?![a-z])(/\w+)?|(?-i:(?<=[a-z])([KMG]Wh?))$", re.I
)
_BRACKETED = re.compile(r"[(\[]([^()\[\]]{1,20})[)\]]$")
_ID = re.compile(
    r"\w*(?:ptid|mpan|nmi|ean|esiid|uuid)|.+ (?:id|no|nr|nbr|num|number|code|key)|(?:meter|node|site)id"
)
_PLACE = _any_of(
    "id no nr number name meter account customer site premise service serial node pnode bus zone area region "
    "location station point hub country lse generator sheet"
)


@dataclass(frozen=True)
class Meaning:
    kind: Kind
    unit: str  # empty if none is given
    place: str  # the words that say nothing of the kind, such as "north"
    version: frozenset[str]  # such as "net" or "da"
    total: bool
    may_be_a_place: bool  # as Wind River and Carbon County may, whatever `kind` says


def meaning_of(name: str, subheading: str = "") -> Meaning:
    unit = unit_in(name) or unit_in(f"({subheading.strip('()[]')})")
    text = words(_POWER.sub(" ", name))
    place = text
    for pattern in _PATTERNS.values():
        place = pattern.sub("", place)
    place = " ".join(place.split())
    kind = _kind(text, f"{name} {unit}", place)
    weak = kind == Kind.GENERATION or (kind == Kind.OTHER and not _is_measure(text, name))
    return Meaning(
        kind,
        unit,
        place,
        frozenset(_PATTERNS[_VERSION].findall(text)),
        bool(_PATTERNS[_TOTAL].search(text)),
        (weak and bool(place)) or text in ("loss", "losses"),
    )


def unit_in(name: str) -> str:
    """A unit of price, power or energy, with the last two in their usual spelling: `LOAD_KWH` gives kWh."""
    if _CURRENCY.search(name):
        bracketed = _BRACKETED.search(name)
        return bracketed[1] if bracketed and _CURRENCY.search(bracketed[1]) else ""
    if not (found := _POWER.search(name)):
        return ""
    return (found[1] or found[3]).upper().replace("K", "k").replace("H", "h") + (found[2] or "")


def names_an_id(name: str) -> bool:
    return bool(_ID.fullmatch(words(name))) and meaning_of(name).kind in (Kind.UNKNOWN, Kind.OTHER)


def names_a_place(name: str) -> bool:
    """As `Meter` and `Node name` do, whose cells say where a row belongs; `Meter 2` holds readings."""
    return all(_PLACE.fullmatch(word) and word.isalpha() for word in words(name).split() or [""])


def _is_measure(text: str, name: str) -> bool:
    return bool(_MEASURES.search(text) or re.search("[°%]", name))


def _kind(text: str, with_unit: str, place: str) -> Kind:
    priced = _PATTERNS[_PRICE].search(text) or _CURRENCY.search(with_unit)
    if _COMPONENT.search(text) and (priced or not _POWER.search(with_unit)):
        return Kind.COMPONENT
    marks = {
        Kind.PRICE: priced,
        Kind.OTHER: _PATTERNS[_OTHER].search(text) or _is_measure(text, with_unit),
        Kind.FORECAST: _FORECAST.search(text),
        Kind.GENERATION: _PATTERNS[_GENERATION].search(text),
        Kind.LOAD: _PATTERNS[_LOAD].search(text)
        or _POWER.search(with_unit)
        or (not place and _PATTERNS[_ENERGY].search(text)),
    }
    return next((kind for kind, found in marks.items() if found), Kind.UNKNOWN)
