"""Rows of a linear program."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cops_converters.model.data import Floats


class Constraints(NamedTuple):
    """lower <= matrix @ variables <= upper"""

    matrix: sparse.csr_array
    lower: Floats
    upper: Floats

    def take(self, rows: NDArray[np.bool_]) -> Constraints:
        return Constraints(self.matrix[rows], self.lower[rows], self.upper[rows])

    def widened(self, width: int) -> Constraints:
        """With further variables, which these rows do not hold."""
        matrix = self.matrix.copy()
        matrix.resize((matrix.shape[0], width))
        return self._replace(matrix=matrix)

    def may_hold(self, lower: Floats, upper: Floats) -> bool:
        """Whether each row, taken alone, can be met by variables within these limits."""
        rising, falling = self.matrix.maximum(0), self.matrix.minimum(0)
        least, most = rising @ lower + falling @ upper, rising @ upper + falling @ lower
        slack = 1e-6 * (1 + np.abs(least) + np.abs(most))
        return bool((least <= self.upper + slack).all() and (most >= self.lower - slack).all())

    def __add__(self, other: Constraints) -> Constraints:  # type: ignore[override]
        matrix = sparse.vstack([self.matrix, other.matrix], format="csr")
        return Constraints(matrix, np.r_[self.lower, other.lower], np.r_[self.upper, other.upper])


def ones(rows: Iterable[int], columns: Iterable[int], shape: tuple[int, int]) -> sparse.csr_array:
    places = np.asarray(rows, np.int64), np.asarray(columns, np.int64)
    return sparse.csr_array((np.ones(len(places[0])), places), shape=shape)


def bounded(matrix: sparse.sparray, lower: float | NDArray, upper: float | NDArray) -> Constraints:
    count = matrix.shape[0]
    return Constraints(sparse.csr_array(matrix), np.zeros(count) + lower, np.zeros(count) + upper)


def entries_by_row(matrix: sparse.csr_array) -> list[list[tuple[int, float]]]:
    """As SCIP's LP solver takes them."""
    entries = list(zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True))
    return [entries[a:b] for a, b in pairwise(matrix.indptr.tolist())]


def priced_sides(duals: Floats, lower: Floats, upper: Floats) -> tuple[Floats, float]:
    """Multipliers whose signs the sides allow, and the rows' part of the Lagrangian bound that they give."""
    sides = np.where(duals > 0, upper, lower)
    usable = np.isfinite(sides)
    return duals * usable, float(duals[usable] @ sides[usable])
