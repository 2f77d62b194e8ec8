"""Finds places by their ids or names."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from numbers import Integral

import numpy as np

from cops_cli.errors import InputError
from cops_converters.model.data import Bools, Id, InstanceData
from cops_converters.text.decoding import quoted

Finder = Callable[[str, bool], list[int]]


def finder(entries: Iterable[tuple[str, int]]) -> Finder:
    """What looks up the positions that have a label, either exactly or in any letter case."""
    by_folded: dict[str, list[tuple[str, int]]] = {}
    for label, position in entries:
        by_folded.setdefault(label.casefold(), []).append((label, position))
    return lambda word, exactly: [p for label, p in by_folded.get(word.casefold(), ()) if label == word or not exactly]


class Places:
    """An instance's places, by number: that is a vertex id, as in a route, or after sampling an origin's."""

    def __init__(self, data: InstanceData) -> None:
        self._data = data
        self._of_vertex: Sequence[int] = data.vertex_ids if data.sampling is None else data.sampling.origins.tolist()

    def named(self, word: str, exactly: bool) -> int | None:
        """The place with this id or else this name."""
        if len(found := self._by_id(word, exactly) or self._by_name(word, exactly)) > 1:
            listed = ", ".join(str(self._data.own_id(place)) for place in found[:10])
            raise InputError(f"several places are named {quoted(word)}: give one of the ids {listed}")
        return found[0] if found else None

    def find(self, place: object) -> int | None:
        """A whole number is the number of a place, and a text its id or name."""
        if isinstance(place, str):
            return found if (found := self.named(place, True)) is not None else self.named(place, False)
        is_number = isinstance(place, Integral) and not isinstance(place, bool)
        return int(place) if is_number and place in self._numbers else None

    def mask(self, places: Iterable[Id], role: str) -> Bools:
        """Which vertices are these places, or samples of them."""
        if isinstance(places, str) or not isinstance(places, Iterable):
            raise InputError(f"{role} must be a list of ids or names of places, not {places!r}")
        numbers = []
        for place in places:
            if (number := self.find(place)) is None:
                raise InputError(f"{role} names {quoted(str(place))}, but no place has that id or name")
            numbers.append(number)
        return np.isin(self._of_vertex, numbers)

    def marked(self, mask: Bools | None) -> tuple[int, ...]:
        """The reverse of `mask`."""
        return () if mask is None else tuple(dict.fromkeys(self._of_vertex[v] for v in np.flatnonzero(mask).tolist()))

    @cached_property
    def _numbers(self) -> dict[int, None]:
        return dict.fromkeys(self._of_vertex)

    @cached_property
    def _by_id(self) -> Finder:
        return finder((str(self._data.own_id(place)), place) for place in self._numbers)

    @cached_property
    def _by_name(self) -> Finder:
        return finder((name, place) for place, name in self._data.names.items() if place in self._numbers)
