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


_PRICE = r"\w*prices?\w* \w*preis prix precio \w*lmp lbmp rrp hoep tariff costs?"
# Each of these also names a company, a region or a use of power, as SPP and "EV charge" do.
_PRICE_OR_PLACE = "spp mcp smp charges? amount"
# In a name read with the wrong code page, these signs are the ends of letters: ã comes out as Ã£.
_SIGN = r"\$|(?-i:(?<![\xa1-\xc1\xc3-\xff\u0152-\u2122]))[€£¢]"
_CURRENCY = re.compile(
    rf"{_SIGN}|(?<![a-z])(?:usd|eur|gbp|aud|cad|nzd|chf|dkk|nok|sek|pln)(?![a-z])|(?:/|per[ _])[km]wh", re.I
)
_COMPONENT = _any_of("congestion component system~energy energy~price")
_COMPONENT_OR_PLACE = _any_of("cong loss losses mcc mlc mcl mce mec")
_FORECAST = _any_of(r"\w*forecast\w* fcst fcast predict\w* prognos\w* projected expected scheduled mtlf stlf")
_GENERATION = (
    r"\w*generation generated gen production produced output erzeugung pv renewables? exports? exported "
    r"feed~in interchange"
)
_FUEL = "solar wind hydro nuclear coal gas biomass supply"
_MEASURES = _any_of(
    r"temp temperature bulb dew~point humidity irradiance wind~speed [hc]dd volts? voltage amps frequency "
    r"(?<!50\s)hz [km]?varh? [km]~vah? reactive power~factor co2 emissions? version revision weekday "
    r"day~of~\w+ latitude longitude percent pct"
)
_OTHER = "pressure rainfall capacity flag status quality week weekend duration"
_OTHER_OR_PLACE = "speed rain clouds? carbon holiday"
# Beside a fuel or the like, these say what sort it is or where, and make no name of a place with it.
_SORT = _any_of(
    r"(?:north|south|east|west)\w* central zone area region site \d+ [a-z] farms? plants? "
    r"units? turbines? panels? roof arrays? fleet thermal fired natural fossil hard brown pumped run storage "
    r"reservoir utility btm distributed ccgt cc ct other curtail\w* direction gusts? cover intensity public "
    r"onshore offshore rooftop embedded bank is less minus plus with without excl\w* incl\w*"
)
_FEATURE = "river|creek|valley|county|city|town|lake|bay|hills?|ridge|springs|falls|point|island|street|road"
_NAMESAKES = "|".join(f"{_FUEL} {_OTHER_OR_PLACE} {_OTHER}".split())
_LANDMARK = re.compile(rf"\b(?:{_NAMESAKES}) (?:{_FEATURE}|(?:and )?electric)\b")
_LOAD = r"\w*loads? \w*demand usage consumption consumed imports? delivered verbrauch netzlast"
# Alone these mean load, but they are also in the names of utilities.
_ENERGY = "energy power"
# Words that tell two measures of one load apart, where other words tell two places apart.
_VERSION = (
    "da rt dam rtm day~ahead real~time net gross actual adjusted imputed metered estimated corrected raw "
    "residual min max minimum maximum peak mean avg average cumulative baseline initial final previous"
)
_TOTAL = r"total\w* sum system all overall gesamt"
_FILLER = "of the in value values"
_TELLING = (_PRICE, _PRICE_OR_PLACE, _GENERATION, _FUEL, _OTHER, _OTHER_OR_PLACE, _LOAD, _ENERGY)
_PATTERNS = {text: _any_of(text) for text in (*_TELLING, _VERSION, _TOTAL, _FILLER)}
# Where `Heatload` and `Load2` part into the word for load and what tells them from others.
_JOINTS = re.compile(r"(?<=[a-z])(?=(?:loads?|demand)\d*\b|\d)")
_POWER = re.compile(
    r"(?<![a-z])([kmg]wh?|wh|(?<=[(\[])w(?=[)\]]))(?![a-z])(/\w+)?|(?-i:(?<=[a-z])([KMG]Wh?))$", re.I
)
_BRACKETED = re.compile(r"[(\[]([^()\[\]]{1,20})[)\]]$")
_ID = re.compile(
    r"\w*(?:ptid|mpan|esiid|uuid)|(?:.+ )?(?:nmi|ean)|"
    r".+ (?:id|no|nr|nbr|num|number|code|key)|(?:meter|node|site)id"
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
    says_load: bool  # in a word, and not only by its unit
    may_be_a_place: bool  # as SPP and BC Hydro may, whatever `kind` says
    landmark: bool  # is built like the name of a place, as Wind River and Carbon County are


def meaning_of(name: str, subheading: str = "") -> Meaning:
    unit = unit_in(name) or unit_in(f"({subheading.strip('()[]')})")
    text, with_unit = words(_POWER.sub(" ", name)), f"{name} {unit}"
    place = _JOINTS.sub(" ", text)
    for pattern in _PATTERNS.values():
        place = pattern.sub("", place)
    place = " ".join(place.split())
    kind = _kind(text, with_unit, place)
    return Meaning(
        kind,
        unit,
        place,
        version=frozenset(_PATTERNS[_VERSION].findall(_JOINTS.sub(" ", text))),
        total=bool(_PATTERNS[_TOTAL].search(text)),
        says_load=bool(_PATTERNS[_LOAD].search(text)),
        may_be_a_place=_may_be_a_place(kind, text, with_unit, place),
        landmark=bool(_LANDMARK.search(text)),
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
    def says(*patterns: str) -> bool:
        return any(_PATTERNS[pattern].search(text) for pattern in patterns)

    priced = says(_PRICE, _PRICE_OR_PLACE) or _CURRENCY.search(with_unit)
    if (_COMPONENT.search(text) or _COMPONENT_OR_PLACE.search(text)) and (
        priced or not _POWER.search(with_unit)
    ):
        return Kind.COMPONENT
    marks = {
        Kind.PRICE: priced,
        Kind.OTHER: says(_OTHER, _OTHER_OR_PLACE) or _is_measure(text, with_unit),
        Kind.FORECAST: _FORECAST.search(text),
        Kind.GENERATION: says(_GENERATION, _FUEL),
        Kind.LOAD: says(_LOAD) or _POWER.search(with_unit) or (not place and says(_ENERGY)),
    }
    return next((kind for kind, found in marks.items() if found), Kind.UNKNOWN)


def _may_be_a_place(kind: Kind, text: str, with_unit: str, place: str) -> bool:
    """Whether all that marks a column as something else than load could be part of a place's name."""
    # A currency's code marks a price only beside something else: alone, EUR is Europe.
    alone = with_unit.casefold().strip() == text
    priced = _PATTERNS[_PRICE].search(text) or (_CURRENCY.search(with_unit) and not alone)
    plain = (_PATTERNS[_GENERATION], _COMPONENT, _FORECAST)
    if priced or _is_measure(text, with_unit) or any(pattern.search(text) for pattern in plain):
        return False
    if kind in (Kind.PRICE, Kind.COMPONENT):
        one_word = " " not in _PATTERNS[_LOAD].sub("", text).strip()
        return bool(_POWER.search(with_unit)) or (one_word and "demand charge" not in text)
    if _LANDMARK.search(text):
        return True
    sort = _SORT.search(place) or _PATTERNS[_OTHER].search(text)
    return kind in (Kind.GENERATION, Kind.OTHER) and bool(place) and not sort
