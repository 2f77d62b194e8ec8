"""Units as they stand beside a number, as in `1h 30min`, `500 kg` or `€12`, or in a column's header."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from cops_converters.text.numbers import is_number

NUMBER = r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?"
_AMOUNT = re.compile(rf"({NUMBER})\s*([A-Za-z]+)\.?\s*")
_SPEEDS = {"kph": "km/h", "kmh": "km/h", "kmph": "km/h", "mph": "mi/h", "mps": "m/s", "fps": "ft/s"}
_SPEEDS |= dict.fromkeys(("kn", "kt", "kts", "knot", "knots"), "nmi/h")
_CURRENCIES = re.compile("euros?|dollars?|eur|usd|gbp|chf|cad|aud|nzd|inr|sek|nok|dkk|pln|czk|huf|brl|zar|jpy|kr|zł|kč")
_WORD = r"[^\W\d_]{0,3}[^\w\s.,+-]|[^\W\d_]+3?"  # a sign, as in R$, or letters
_UNIT_LAST = re.compile(rf"(?P<sign>)(?P<amount>{NUMBER})\s*(?P<word>{_WORD})\.?")
_UNIT_FIRST = re.compile(rf"(?P<sign>[-+]?)(?P<word>{_WORD})(?:(?<=[a-z])\.)?\s*(?P<amount>{NUMBER})")


class Units:
    """Those of one dimension: the size of each, and its other spellings."""

    def __init__(self, **units: tuple[float, str]) -> None:
        self.sizes = {unit: size for unit, (size, _) in units.items()}
        self._spelled = {word: unit for unit, (_, words) in units.items() for word in (unit, *words.split())}

    def named(self, word: str) -> str:
        """The symbol of the unit that a word stands for. Empty if there is none, here and below."""
        word = word.lower()
        return self._spelled.get(word) or self._spelled.get(word.removesuffix("s") if len(word) > 2 else "", "")

    def in_header(self, header: str) -> str:
        """As in `service (h)`, `visit_hours`, `stayMin` or `Minutes on site`."""
        header = re.sub(r"(?i)\b(12|24)\W?h\w*|\w+:\w+", "", header[:200])  # these describe a clock
        name, *brackets = re.split(r"[(\[\uff08]", header)
        words = words_of(name)
        plurals = [word for word in words if len(word) > 4 and word.endswith("s")]
        return next(filter(None, map(self.named, [*words_of(" ".join(brackets)), *words[-1:], *plurals])), "")

    def convert(self, value: float, unit: str, wanted: str) -> float:
        return value if unit == wanted else value * self.sizes[unit] / self.sizes[wanted]


TIME = Units(
    ms=(0.001, "millisecond"), s=(1, "sec second"), min=(60, "m minute"), h=(3600, "hr hour"), d=(86400, "day")
)
LENGTH = Units(
    mm=(0.001, "millimetre millimeter"),
    cm=(0.01, "centimetre centimeter"),
    m=(1, "metre meter"),
    km=(1000, "kilometre kilometer"),
    ft=(0.3048, "foot feet"),
    yd=(0.9144, "yard"),
    mi=(1609.344, "mile"),
    nmi=(1852, ""),
)
_DIMENSIONS = (
    Units(
        g=(1, "gram gramme"),
        kg=(1000, "kilo kilogram kilogramme"),
        t=(1e6, "tonne"),
        oz=(28.349523125, "ounce"),
        lb=(453.59237, ""),  # a pound may be money
    ),
    Units(ml=(1, "millilitre milliliter"), l=(1000, "litre liter"), m3=(1e6, "m³ cbm")),
    Units(Wh=(1, "wh"), kWh=(1000, "kwh")),
    LENGTH,
    TIME,
    Units(EUR=(1, "€ eur euro")),
    Units(GBP=(1, "£ gbp")),
    Units(**{"$": (1, "usd dollar")}),
)


class Quantity(NamedTuple):
    """A number with a unit of length, of time, or for a speed both."""

    value: float
    length: str = ""
    time: str = ""


def words_of(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold())


def amounts(token: str, units: Units) -> list[tuple[str, str]]:
    """The numbers and units in a token such as `800 m`, `1h 30min` or ISO's `PT1H30M`. None unless that is all."""
    if len(token) > 100 or token[-1:].isdigit():
        return []
    token = re.sub(r"^P(\d+D)?T", r"\1", token)
    found = [(number, units.named(word)) for number, word in _AMOUNT.findall(token)]
    if not all(unit for _, unit in found) or _AMOUNT.sub("", token):
        return []
    pairs = pairwise(found)  # `8h,4h` and `8h 4h` are lists, not sums
    return (
        found if all(units.sizes[a] > units.sizes[b] and number[0].isdigit() for (_, a), (number, b) in pairs) else []
    )


def total(parts: list[tuple[str, str]], units: Units, wanted: str, parse: Callable[[str], float]) -> float:
    return sum(units.convert(parse(number), unit, wanted) for number, unit in parts)


def speed_units(word: str) -> tuple[str, str]:
    """Those of length and of time in `m/s` or `mph`."""
    length, _, time = _SPEEDS.get(word.lower(), word).partition("/")
    return LENGTH.named(length.strip()), TIME.named(time.strip())


def split_amount(token: str, *, codes_lead: bool = False) -> tuple[str, str]:
    """The number and the word or sign for its unit, which is empty if there is none.

    `CHF 12` is an amount only if `codes_lead`, for a label such as `VAN 12` looks the same.
    """
    may_have_unit = len(token) <= 100 and not is_number(token)
    if not may_have_unit or not (match := _UNIT_LAST.fullmatch(token) or _UNIT_FIRST.fullmatch(token)):
        return token, ""
    word = match["word"]
    is_unit = word.isalnum() if match.re is _UNIT_LAST else codes_lead and is_currency(word)
    return (match["sign"] + match["amount"], word) if is_unit or _is_sign(word) else (token, "")


def split_rate(token: str) -> tuple[str, str, str]:
    """The number, the currency and what it is for, as in `€0.40/km` or `30 EUR per hour`."""
    money, *per = re.split(r"(?i)/|\bper\b", token, maxsplit=1)
    return *split_amount(money.strip(), codes_lead=True), "".join(per).strip()


def is_currency(word: str) -> bool:
    """Whether it is written like one: as a sign, as an ISO code, or as the rupee, the rupiah or the ringgit."""
    return _is_sign(word) or re.fullmatch(r"[A-Z]{3}|R[spM]", word) is not None


def currency_in(text: str) -> str:
    """The one that a header such as `fee (CHF)` or `€/km` names, in one spelling."""
    named = [*filter(_is_sign, text[:200]), *filter(_CURRENCIES.fullmatch, words_of(text[:200])), ""][0]
    return known_unit(named) or named.upper()


def _is_sign(word: str) -> bool:
    return bool(word) and unicodedata.category(word[-1]) == "Sc"


@lru_cache(maxsize=256)
def known_unit(word: str) -> str:
    """The symbol of the unit that a word stands for, or nothing."""
    return next(filter(None, (units.named(word) for units in _DIMENSIONS)), "")


def unit_in_header(name: str, bracketed: str) -> str:
    """That of `weight (kg)` or `weight_kg`. Brackets may hold a unit of the user's own, as in `load (pallets)`."""
    if bracketed:
        return known_unit(bracketed) or bracketed
    words = words_of(name)
    return known_unit(words[-1]) if len(words) > 1 and len(words[-1]) > 1 else ""


def converted(value: float, unit: str, wanted: str) -> float | None:
    """None if the two units measure different things."""
    if unit.casefold().removesuffix("s") == wanted.casefold().removesuffix("s") and not known_unit(wanted):
        return value
    codes = [word for word in (unit, wanted) if not _is_sign(word)]
    if len(codes) == 1 and is_currency(codes[0].upper()) and not (known_unit(unit) or known_unit(wanted)):
        return value  # as for ₹50 under `fee (INR)`
    for units in _DIMENSIONS:
        if units.named(unit) and known_unit(wanted) in units.sizes:
            return units.convert(value, units.named(unit), known_unit(wanted))
    return None
