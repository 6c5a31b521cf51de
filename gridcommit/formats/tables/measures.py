"""Units of measure: as headers spell them, and the factors between them."""

import re
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

_BTU_KJ = Fraction("1.05505585262")
_POUND_T = Fraction("0.00045359237")
_CURRENCIES = "usd eur gbp cad aud nzd chf inr jpy"

# For each kind of quantity, the spellings of its units and their sizes in ours. A ton, an MBtu and an MT each have two
# meanings, and a gas or coal sold by volume or weight has no fixed heat, so none of those is here.
_UNITS: dict[str, dict[str, Fraction | int]] = {
    "mw": {"mw mwe megawatt megawatts mwstart": 1, "kw kwe": Fraction(1, 1000), "gw gwe": 1000},
    "mw h": {
        "mwh mwhr mwhe megawatthours": 1,
        "kwh kwhr": Fraction(1, 1000),
        "gwh gwhr": 1000,
        "twh": 10**6,
    },
    "mw mw h": {"mw2h": 1},
    "mvar": {"mvar": 1, "kvar": Fraction(1, 1000)},
    "h": {
        "h hr hrs hour hours": 1,
        "min mins minute minutes": Fraction(1, 60),
        "s sec seconds": Fraction(1, 3600),
        "day days": 24,
    },
    "heat": {
        "mmbtu dth": 1,
        "btu": Fraction(1, 10**6),
        "therm therms": Fraction(1, 10),
        "kj": 1 / _BTU_KJ / 10**6,
        "mj": 1 / _BTU_KJ / 1000,
        "gj": 1 / _BTU_KJ,
        "tj": 1000 / _BTU_KJ,
        "kcal": Fraction("4.1868") / _BTU_KJ / 10**6,
        "mwhth": 3600 / _BTU_KJ / 1000,
    },
    "t": {
        "t tonne tonnes metricton metrictons": 1,
        "kt": 1000,
        "kg": Fraction(1, 1000),
        "g": Fraction(1, 10**6),
        "lb lbs": _POUND_T,
        "shortton shorttons": 2000 * _POUND_T,
    },
    "money": {
        " ".join(spelling.replace("$", currency) for spelling in spellings.split()): size
        for currency in _CURRENCIES.split()
        for spellings, size in (("$", 1), ("k$ $k $000 000$ $1000 thousand$", 1000), ("m$ $m mm$ $mm million$", 10**6))
    }
    | {"cent cents ct pence": Fraction(1, 100), "mills": Fraction(1, 1000)},
    "share": {"pct percent": 1},
    "deg": {"deg degrees": 1},
    "pu": {"pu": 1},
    "": {"start startup stop shutdown": 1},
}
_SIZES = {
    spelling: (kind.split(), Fraction(size))
    for kind, units in _UNITS.items()
    for spellings, size in units.items()
    for spelling in spellings.split()
}
MMBTU_PER_MWH = float(_SIZES["mwhth"][1])
_SIGNS = {"/": "per", "%": "pct", "$": "usd", "€": "eur", "£": "gbp", "¥": "jpy", "₹": "inr", "¢": "cent", "°": "deg"}
_SPELT_OUT = str.maketrans({sign: f" {word} " for sign, word in _SIGNS.items()} | {"²": "2", "₂": "2"})
_WORD = re.compile(r"[^\W\d_]+|\d+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
# What a unit may say without changing its size: lb CO2/MMBtu, US$, % of capacity.
_ASIDES = re.compile(r"co2e?|so2|nox|^us(?=usd)|(?<=pct)(?:of)?(?:p?max|capacity|rated)|^in(?!r)")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# Zones and states have codes, such as CT and HR, which are no units.
_CODE = re.compile(r"(?!(?:[KMGT](?:WH?|VA|J)|USD|EUR|GBP|BTU|DTH|HP|[FC])$)[A-Z]{1,3}")
_LIKE_A_UNIT = re.compile(
    r"[kmgt]?(?:w|va|var|btu|cal|cf|tons?)(?:h|hr|th)?|[mk]v|[mp]j|hp|amps?|[fc]|mt|bbl|gal|m3|(?:deg|usd|eur).*"
)


@dataclass(frozen=True)
class Measure:
    kind: frozenset[tuple[str, int]] = frozenset()
    """Each base quantity with its power. A whole share is 1, and a percentage is told apart where cells are read."""
    size: Fraction = Fraction(1)
    is_open: bool = False
    """Whether it begins with `per`, and leaves the money or the share unsaid."""
    currency: str = ""

    def times(self, size: Fraction | int = 1, **powers: int) -> "Measure":
        total = Counter(dict(self.kind))
        total.update(powers)
        kind = frozenset((base, power) for base, power in total.items() if power)
        return Measure(kind, self.size * size, self.is_open, self.currency)

    def power(self, base: str) -> int:
        return dict(self.kind).get(base, 0)


@dataclass(frozen=True)
class Scale:
    """From the numbers of a column to those of a field."""

    factor: float = 1
    in_percent: bool = False
    of: str = ""
    """The field that they are to be multiplied by, as 40% of `max_mw`."""
    per_row: bool = False
    """Whether they are to be divided by the hours of their row, as MWh are for MW."""


AS_IT_IS = Scale()
MW = Measure().times(mw=1)
SHARE = Measure().times(share=1)
MONEY_PER_MMBTU = Measure().times(money=1, heat=-1)


def words_of(header: str) -> list[str]:
    return [word.casefold() for word in _WORD.findall(_CAMEL_HUMP.sub(" ", header.translate(_SPELT_OUT)))]


@lru_cache(4096)
def measure(spelt: str) -> Measure | None:
    """Such as `k$`, `Btu/kWh` or `mw_per_min`."""
    joined = "".join(words_of(spelt)).replace("percent", "pct").replace("perunit", "pu")
    top, *below = _ASIDES.sub("", joined).split("per")
    if not (top or below) or not all(term in _SIZES for term in [top] * bool(top) + below):
        return None
    currency = next((name for name in _CURRENCIES.split() if name in top), "")
    found = Measure(is_open=not top, currency=currency)
    for term, power in [(top, 1)] * bool(top) + [(term, -1) for term in below]:
        bases, size = _SIZES[term]
        found = found.times(size**power, **{base: power * count for base, count in Counter(bases).items()})
    return found if found.kind else None


@lru_cache(4096)
def split_name(name: str) -> tuple[str, Measure | None]:
    """One of our own names as its stem and its unit. Money and shares go unsaid in them."""
    if name == "min":  # The least of a weighted sum, and no minutes.
        return name, None
    name = re.sub(r"_(#|\d+)$", "", name)
    words = name.split("_")
    tails = ((cut, measure(" ".join(words[cut:]))) for cut in range(len(words) > 1, len(words)))
    cut, unit = next(((cut, unit) for cut, unit in tails if unit), (len(words), Measure(is_open=True)))
    stem = "_".join(words[:cut])
    if unit.is_open and re.search("cost|price|penalty|value|toll", stem):
        return stem, Measure(unit.times(money=1).kind)
    if unit.is_open and re.search("efficiency|loss|gap|share|outage_rate", stem):
        return stem, Measure(unit.times(share=1).kind)
    return (name, None) if unit.is_open else (stem, unit)


def scale_between(stated: Measure, wanted: Measure) -> Scale | None:
    """None if they measure different things."""
    unsaid = [stated.times(money=1), stated.times(share=1)] if stated.is_open else []
    if not any(one.kind == wanted.kind for one in (stated, *unsaid)):
        return None
    return Scale(float(stated.size / wanted.size), in_percent=bool(stated.power("share")))


def series_scale(stated: Measure, wanted: Measure) -> Scale | None:
    """In a table of series, the energy of a row gives its power too."""
    scale = scale_between(stated.times(h=-1), wanted) if wanted == MW else None
    return Scale(scale.factor, per_row=True) if scale else scale_between(stated, wanted)


def as_fuel(stated: Measure) -> Measure:
    """Where only a fuel is spoken of, a MWh is one of heat."""
    power = stated.power("mw")
    if not power or power != stated.power("h"):
        return stated
    return stated.times(_SIZES["mwhth"][1] ** power, mw=-power, h=-power, heat=power)


@dataclass(frozen=True)
class Heading:
    """A header of any words, such as a zone's name, apart from its unit."""

    stem: str
    unit: str = ""
    """As it is spelt. With no `measure`, it is one that is not known."""
    measure: Measure | None = None
    is_bracketed: bool = False


def heading(header: str) -> Heading:
    for match in _BRACKETS.finditer(header[:300]):
        if _CODE.fullmatch(unit := match[1].strip()):
            continue
        found = measure(unit)
        if found or _LIKE_A_UNIT.fullmatch("".join(words_of(unit))) or re.search(r"[$€£%]|(?:W|Btu|J)h?/", unit):
            stem = " ".join(f"{header[: match.start()]} {header[match.end() :]}".split())
            return Heading(stem, unit, found, is_bracketed=True)
    for match in re.finditer(r"^|[\s_,]+|(?<=[a-z]{2})(?=[kMG]W)|(?<=load)|(?<=demand)", header[:300]):
        unit = header[match.end() :]
        # With no brackets, only what cannot be the end of a name.
        found = measure(unit)
        if found and (len(found.kind) > 1 or found.is_open or any(map(found.power, ("mw", "mvar", "share")))):
            return Heading(header[: match.start()], unit, found)
    return Heading(header)
