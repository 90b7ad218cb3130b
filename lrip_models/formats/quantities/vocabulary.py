"""The words that a unit is made of. Plurals follow by rule, and the first spelling is the name."""

from typing import NamedTuple

from lrip_models.core.periods import PER_YEAR


class Named(NamedTuple):
    """Two units of one family can be converted, by their sizes. A size of 0 fits any."""

    name: str
    family: str
    size: float = 1.0


_SIZES: dict[str, dict[str, float]] = {
    "weight": {
        "kg, kilo, kilogram, kilogramme, kilogramm": 1,
        "t, ton, tonne, tonnen, mt, metric ton, metric tonne": 1000,
        "g, gram": 1e-3,
        "lb, pound": 0.45359237,
        "short ton, us ton": 907.18474,
        "long ton, imperial ton": 1016.0469088,
    },
    "volume": {
        "l, litre, liter, ltr": 1,
        "ml, millilitre, milliliter": 1e-3,
        "hl, hectolitre, hectoliter": 100,
        "m3, cbm, cubic metre, cubic meter": 1000,
        "ft3, cuft, cu ft, cubic foot, cubic feet": 28.316846592,
    },
    "distance": {
        "km, kilometre, kilometer": 1,
        "mile, mi": 1.609344,
        "m, metre, meter": 1e-3,
        "ft, foot, feet": 3.048e-4,
        "yd, yard": 9.144e-4,
        "nmi, nautical mile": 1.852,
        "distance, unit distance, unit of distance, distance unit": 0,
    },
    "time": {
        "min, minute, minuten": 1,
        "h, hr, hour, stunde, stunden": 60,
        "s, sec, second, sekunden": 1 / 60,
        "ms, millisecond": 1 / 60_000,
    },
    "period": {
        "year, yr, annum, a, jahr": PER_YEAR["year"],
        "quarter, qtr": PER_YEAR["quarter"],
        "month, mo, mth, monat": PER_YEAR["month"],
        "week, wk, woche": PER_YEAR["week"],
        "day, tag": PER_YEAR["day"],
        "period, delivery period": 0,
    },
    "angle": {"degree, deg, °": 1, "radian, rad": 57.29577951308232},
}
# No factor leads from one of these to another.
_CURRENCIES = (
    "EUR, eur, €, euro; USD, usd, $, us $, dollar, us dollar; GBP, gbp, £; JPY, jpy, ¥, yen; "
    "CNY, cny, rmb, yuan; INR, inr, ₹, rupee; IRR, irr, rial; toman; CHF, chf; SEK, sek; NOK, nok; "
    "DKK, dkk; kr; PLN, pln, zł; CZK, czk, kč; CAD, cad, c $, ca $; AUD, aud, a $, au $; "
    "NZD, nzd, nz $; HKD, hkd, hk $; SGD, sgd, s $; BRL, brl, r $; MXN, mxn; ZAR, zar; HUF, huf"
)
_COUNTED = (
    "pallet, plt, palette, paletten; box; case; crate; carton; piece, pc, stück, stk; parcel; "
    "container; roll; bag; sack; drum; keg; barrel; bottle; can; tote; tray; bin; cage, roll cage; "
    "package, pack; bale; cylinder; gallon, gal; teu; colli; ldm, loading metre, loading meter"
)
# What a value can be counted for each of.
_EVENTS = (
    "route, trip, tour, dispatch, departure; vehicle, truck, van, lorry; order; delivery; "
    "stop, visit, call, drop; depot, warehouse, dock; customer, store; site, location; shipment"
)

ANY_LOAD = Named("unit", "load", 0)
VOLUME = "load volume"  # the kind of a load's second measure, which may also be pallets
SPAN = "span"  # the kind of a time that is counted in periods
CLOCK = Named("hh:mm", "time")  # minutes, from a time such as 8:30


def _spellings(words: str, family: str | None, size: float = 1.0) -> dict[str, Named]:
    name, *_ = spellings = words.strip().split(", ")
    return dict.fromkeys(spellings, Named(name, family or name, size))


UNITS: dict[str, Named] = {"unit": ANY_LOAD, "item": ANY_LOAD}
for _family, _own in _SIZES.items():
    for _words, _size in _own.items():
        UNITS |= _spellings(_words, _family, _size)
for _listed, _kind in (_CURRENCIES, "money"), (_COUNTED, None), (_EVENTS, "event"):
    for _words in _listed.split(";"):
        UNITS |= _spellings(_words, _kind)

MULTIPLIERS = {
    word: factor
    for words, factor in {
        "dozen": 12,
        "hundred, 00s, 100s": 100,
        "k, thousand, tsd, tausend, 000, 000s, 1000, 1000s, x1000": 1e3,
        "lakh": 1e5,
        "million, mn, mio, mln, 1000000": 1e6,
        "crore": 1e7,
        "billion, bn, mrd": 1e9,
        "cent, ct, pence, ¢": 0.01,
    }.items()
    for word in words.split(", ")
}
# Words that stand for several others.
ABBREVIATIONS = {
    word: meaning
    for words, meaning in {
        "annual, annually, yearly, pa, jährlich": "per year",
        "quarterly": "per quarter",
        "monthly, pcm, monatlich": "per month",
        "weekly, wöchentlich": "per week",
        "daily, täglich": "per day",
        "hourly": "per hour",
        "kmh, kph": "km per h",
        "mph": "mile per h",
        "/, pro, je, every": "per",
        "percent, pct, per cent": "%",
    }.items()
    for word in words.split(", ")
}
# What a word means for one kind of value, unless it follows "per".
FOR_KIND = {
    "number": dict.fromkeys(("count", "number", "no", "time", "factor", "ratio"), ""),
    "money": {"m": "million", "mm": "million", "b": "billion", "pound": "gbp"},
    "time": {"m": "min", "d": "day", "std": "h", "uhr": "", "local": "", "time": ""},
    SPAN: {"d": "day"},
    "angle": {
        "north": "n",
        "south": "s",
        "east": "e",
        "west": "w",
        "wgs84": "",
        "dd": "",
        "dms": "",
    },
}
HARMLESS = {
    *("of", "the", "and", "x", "value", "decimal", "as is", "24 h", "am / pm", "wgs 84"),
    *("avg", "average", "mean", "approx", "estimated", "optional", "required"),
    *("excl vat", "excluding vat", "ex vat"),
}
# The ways to write a time, each with what its two parts count.
NOTATIONS = {
    **dict.fromkeys(("hh:mm", "h:mm", "hh:mm:ss", "h:mm:ss"), "hh:mm"),
    **dict.fromkeys(("hh.mm", "h.mm", "hh,mm"), "hh.mm"),
    **dict.fromkeys(("mm:ss", "m:ss"), "mm:ss"),
    "hhmm": "hhmm",
}


def fits(named: Named, kind: str) -> bool:
    """Say whether a unit measures this kind of thing."""
    if kind in ("load", "space", VOLUME):
        return named.family not in ("money", "distance", "time", "period", "angle", "event")
    return named.family == ("period" if kind == "year" else kind)
