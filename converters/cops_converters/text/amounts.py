"""An amount with its unit, such as `500 kg`, `2m3` or `€12`, in a cell or in a limit."""

from __future__ import annotations

import re
from functools import lru_cache

from cops_converters.text.numbers import is_number
from cops_converters.text.units import LENGTH, NUMBER, TIME, Units, words_of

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
_WITH_UNIT = re.compile(rf"(?P<before>[-+]?)(?P<sign>[€£$])\s*(?P<amount>{NUMBER})|({NUMBER})\s*([^\W\d_]+3?|[€£$])\.?")


def split_amount(token: str) -> tuple[str, str]:
    """The number and the word or sign for its unit, which is empty if there is none."""
    if len(token) > 100 or is_number(token) or not (match := _WITH_UNIT.fullmatch(token)):
        return token, ""
    return (match["before"] + match["amount"], match["sign"]) if match["sign"] else (match[4], match[5])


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
    for units in _DIMENSIONS:
        if units.named(unit) and known_unit(wanted) in units.sizes:
            return units.convert(value, units.named(unit), known_unit(wanted))
    return None
