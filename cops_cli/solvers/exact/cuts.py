"""Many cuts at once: written out on some edges, evaluated at a solution, or priced on all edges."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cops_cli.solvers.exact.formulation import Cut, IntegerProgram
from cops_cli.solvers.jit.compiling import kernel
from cops_converters.model.data import Floats, Ints


class CutTable:
    def __init__(self, model: IntegerProgram, cuts: Sequence[Cut]) -> None:
        self._model, nothing = model, np.zeros(len(model.vertices), bool)
        self._inside = np.array([nothing if cut.inside is None else cut.inside for cut in cuts], bool)
        self._inside = self._inside.reshape(len(cuts), len(nothing))
        self._weights = np.array([(0.0, cut.across, cut.within) for cut in cuts]).reshape(-1, 3)  # by ends inside
        self.sides = np.array([[cut.lower for cut in cuts], [cut.upper for cut in cuts]], float)
        offsets = np.cumsum([0, *(len(cut.indices) for cut in cuts)])
        coefficients = np.concatenate([np.empty(0), *(cut.coefficients for cut in cuts)])
        indices = np.concatenate([np.empty(0, np.int64), *(cut.indices for cut in cuts)])
        self._listed = sparse.csr_array((coefficients, indices, offsets), shape=(len(cuts), len(model.objective)))

    def on(self, variables: Ints) -> sparse.csr_array:
        """A row for each cut, and a column for each of these variables."""
        model, places = self._model, np.flatnonzero(variables >= self._model.first_edge)
        edges = variables[places] - model.first_edge
        terms = _edge_terms(self._inside, self._weights, model.tails[edges], model.heads[edges], places)
        return sparse.csr_array(terms, shape=(len(self._inside), len(variables))) + self._listed[:, variables]

    def at(self, values: Floats) -> Floats:
        support = np.flatnonzero(values > 0)
        return self.on(support) @ values[support]

    def times(self, duals: Floats) -> Floats:
        """The sum of the rows, each times its dual value."""
        model, total = self._model, duals @ self._listed
        total[model.first_edge :] += _priced(self._inside, self._weights * duals[:, None], model.tails, model.heads)
        return total


@kernel
def _edge_terms(
    inside: NDArray[np.bool_], weights: Floats, tails: Ints, heads: Ints, columns: Ints
) -> tuple[Floats, Ints, Ints]:
    offsets, count = np.zeros(len(inside) + 1, np.int64), 0
    coefficients, indices = np.empty(len(tails) + 1), np.empty(len(tails) + 1, np.int64)
    for row in range(len(inside)):
        if count + len(tails) >= len(indices):
            coefficients, indices = np.concatenate((coefficients, coefficients)), np.concatenate((indices, indices))
        for e in range(len(tails)):
            coefficients[count] = weights[row, int(inside[row, tails[e]]) + int(inside[row, heads[e]])]
            indices[count] = columns[e]
            count += coefficients[count] != 0
        offsets[row + 1] = count
    return coefficients[:count], indices[:count], offsets


@kernel
def _priced(inside: NDArray[np.bool_], weights: Floats, tails: Ints, heads: Ints) -> Floats:
    """An edge gets `across` for each end inside, and the rest of `within` for both."""
    n = inside.shape[1]
    by_end, by_pair, row_of_pairs = np.zeros(n), np.zeros((n, n)), np.empty(n)
    for row in range(len(inside)):
        if weights[row, 1] or weights[row, 2]:
            for u in range(n):
                row_of_pairs[u] = (weights[row, 2] - 2 * weights[row, 1]) * inside[row, u]
            for u in range(n):
                if inside[row, u]:
                    by_end[u] += weights[row, 1]
                    for v in range(n):
                        by_pair[u, v] += row_of_pairs[v]
    prices = np.empty(len(tails))
    for e in range(len(tails)):
        prices[e] = by_end[tails[e]] + by_end[heads[e]] + by_pair[tails[e], heads[e]]
    return prices
