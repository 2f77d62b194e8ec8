"""How a user names a place: by its id or its name, or by a position that is no place."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cached_property

from cops_converters.model.data import Id, InstanceData
from cops_converters.model.errors import InputError
from cops_converters.text.decoding import quoted
from cops_converters.vehicle import ANYWHERE

_POSITION = re.compile(r"@\s*\(?\s*[-+.\d]")


def is_position(place: object) -> bool:
    return isinstance(place, str) and _POSITION.match(place.strip()) is not None


class Places:
    """Looks vertices up by id or else by name: exactly, or else in any letter case."""

    def __init__(self, ids: Sequence[Id], names: Iterable[tuple[int, str]]) -> None:
        self._ids, self._names = ids, names

    @classmethod
    def of(cls, data: InstanceData) -> Places:
        ids = data.vertex_ids
        return cls(data.vertex_labels, ((v, data.names[id_]) for v, id_ in enumerate(ids) if id_ in data.names))

    @cached_property
    def _labelled(self) -> dict[str, list[tuple[bool, str, int]]]:
        found: dict[str, list[tuple[bool, str, int]]] = {}
        for is_name, labels in enumerate((enumerate(map(str, self._ids)), self._names)):
            for v, label in labels:
                found.setdefault(label.casefold(), []).append((bool(is_name), label, v))
        return found

    def find(self, word: str) -> int | None:
        word = unicodedata.normalize("NFC", word)
        alike = self._labelled.get(word.casefold()) or self._labelled.get(re.sub(r"^0*(\d+?)(\.0+)?$", r"\1", word), [])
        ranked = sorted({(label != word, is_name, v) for is_name, label, v in alike})
        if len(best := [v for *rank, v in ranked if tuple(rank) == ranked[0][:2]]) > 1:
            listed = ", ".join(str(self._ids[v]) for v in best[:10])
            raise InputError(f"several places are named {quoted(word)}: give one of the ids {listed}")
        return best[0] if best else None

    def vertex(self, word: str, role: str) -> int:
        if (v := self.find(word)) is None:
            listed = ", ".join(map(str, self._ids[:8])) + ", ..." * (len(self._ids) > 8)
            raise InputError(f"the {role} is {quoted(word)}, but no place has that id or name: the ids are {listed}")
        return v

    def terminal(self, word: str, role: str) -> int | None:
        """None for a position, or for an end that is anywhere."""
        if is_position(word) or (role == "end" and word.casefold() in (ANYWHERE, "any")):
            return self.find(word)
        return self.vertex(word, role)
