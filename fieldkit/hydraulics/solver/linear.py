"""The linear system of one Newton step: a weighted graph Laplacian whose pattern is analysed once."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import qdldl
from scipy import sparse

from fieldkit.hydraulics.arrays import Floats, Indices
from fieldkit.hydraulics.solver.linear_map import LinearMap

# Both are in m³/s per Pa.
_USUAL_CONDUCTANCE = 1e-8
"""It sets the scale of a system in which no chain conducts."""
_PIN_CONDUCTANCE = 1e-9
"""It holds a pinned junction that has no conductance of its own."""


@dataclass(frozen=True)
class Border:
    """What the regulators at work add to the system. Each adds one unknown, its flow, and one equation, its row."""

    chains: Indices
    """The chain of each regulator."""
    rows: Indices
    junctions: Indices
    weights: Floats
    """The equations' coefficients of potential, at (rows, junctions)."""
    flow_weights: Floats
    """Each equation's coefficient of its own regulator's flow."""


class _Entries(NamedTuple):
    """Some entries of a sparse matrix."""

    rows: Indices
    columns: Indices
    values: Floats


class NodalSystem:
    """Finds the changes of potential that carry off a surplus of flow at each unknown junction.

    Without regulators the matrix is symmetric, and qdldl factorises it again in place. With them it has a border and
    is not symmetric, so SuperLU factorises it afresh.
    """

    def __init__(self, start: Indices, end: Indices, unknowns: int) -> None:
        self._start = start
        self._end = end
        self._unknowns = unknowns
        self._lay_out_matrix()
        self._symmetric: Any = None
        self._bordered: Any = None
        self._stacked: StackedSystem | None = None
        self._row_scale = np.ones(0)
        self._column_scale = np.ones(0)

    def _lay_out_matrix(self) -> None:
        """Make the upper triangle's pattern, and note the slot in its data that each term is added to."""
        start, end = self._start, self._end
        unknowns = self._unknowns
        # A chain has three terms. Its conductance is added on the diagonal at each end, and taken off between them.
        rows = np.concatenate([start, end, np.minimum(start, end)])
        columns = np.concatenate([start, end, np.maximum(start, end)])
        kept = (columns < unknowns) & np.tile(start != end, 3)
        term_chains = np.tile(np.arange(len(start)), 3)[kept]
        term_signs = np.repeat([1.0, 1.0, -1.0], len(start))[kept]

        # Keys sort column by column, as the matrix keeps its data. Every junction has a slot on the diagonal.
        term_keys = columns[kept] * unknowns + rows[kept]
        diagonal_keys = np.arange(unknowns) * (unknowns + 1)
        keys, slots = np.unique(np.concatenate([term_keys, diagonal_keys]), return_inverse=True)
        self._entries_of = LinearMap(slots[: len(term_keys)], term_chains, term_signs, (len(keys), len(start)))
        self._diagonal_slot = slots[len(term_keys) :]
        key_columns, key_rows = np.divmod(keys, max(unknowns, 1))
        self._matrix = sparse.csc_matrix((np.ones(len(keys)), (key_rows, key_columns)), shape=(unknowns, unknowns))

    def factorise(self, conductance: Floats, pinned: Indices, border: Border | None) -> None:
        """Factorise the matrix for each chain's conductance, so that `solve` can be called.

        `pinned` has one junction of each island, whose level is then left where it is.
        qdldl says nothing about a singular matrix, so callers judge by residuals.
        """
        data = self._entries_of.of(conductance)
        if len(pinned):
            slots = self._diagonal_slot[pinned]
            data[slots] = np.where(data[slots] == 0, _PIN_CONDUCTANCE, 2 * np.abs(data[slots]))
        self._matrix.data = data
        self._bordered = None
        if border is not None:
            self._factorise_bordered(border, conductance)
        elif self._symmetric is not None:
            self._symmetric.update(self._matrix, True)
        elif self._unknowns:
            self._symmetric = qdldl.Solver(self._matrix, upper=True)

    def stacked(self, count: int) -> "StackedSystem":
        """Return the system of so many variants at once. The last one is kept, since its analysis is slow."""
        if self._stacked is None or self._stacked.count != count:
            self._stacked = StackedSystem(self._matrix, self._entries_of, count)
        return self._stacked

    def _factorise_bordered(self, border: Border, conductance: Floats) -> None:
        from scipy.sparse.linalg import splu

        regulators = len(border.chains)
        entries = self._bordered_entries(border)
        self._choose_scales(conductance, regulators)
        scaled = entries.values * self._row_scale[entries.rows] * self._column_scale[entries.columns]
        size = self._unknowns + regulators
        self._bordered = splu(sparse.csc_matrix((scaled, (entries.rows, entries.columns)), shape=(size, size)))

    def _bordered_entries(self, border: Border) -> _Entries:
        """Return the whole matrix: both triangles, and the border's columns, rows and corner."""
        unknowns = self._unknowns
        matrix = self._matrix.tocoo()
        upper = _Entries(matrix.row, matrix.col, matrix.data)
        off_diagonal = matrix.row != matrix.col
        lower = _Entries(matrix.col[off_diagonal], matrix.row[off_diagonal], matrix.data[off_diagonal])

        # A regulator's flow leaves its start and enters its end.
        own = unknowns + np.arange(len(border.chains))
        ends = np.concatenate([self._start[border.chains], self._end[border.chains]])
        signs = np.repeat([1.0, -1.0], len(border.chains))
        joined = ends < unknowns
        flows = _Entries(ends[joined], np.tile(own, 2)[joined], signs[joined])

        sensed = border.junctions < unknowns
        sensors = _Entries(unknowns + border.rows[sensed], border.junctions[sensed], border.weights[sensed])
        corner = _Entries(own, own, border.flow_weights)

        parts = [upper, lower, flows, sensors, corner]
        return _Entries(
            rows=np.concatenate([part.rows for part in parts]),
            columns=np.concatenate([part.columns for part in parts]),
            values=np.concatenate([part.values for part in parts]),
        )

    def _choose_scales(self, conductance: Floats, regulators: int) -> None:
        """Put all the rows on one scale, for pivoting. Rows for mass are about 1e-8, and rows for pressure 1."""
        conducting = np.abs(conductance[conductance != 0])
        typical = float(np.median(conducting)) if len(conducting) else _USUAL_CONDUCTANCE
        diagonal = np.abs(self._matrix.data[self._diagonal_slot])
        mass_row_scale = 1 / np.where(diagonal > 0, diagonal, typical)
        self._row_scale = np.concatenate([mass_row_scale, np.ones(regulators)])
        self._column_scale = np.concatenate([np.ones(self._unknowns), np.full(regulators, typical)])

    def solve(self, right: Floats, *, transposed: bool = False) -> Floats:
        """Solve for a right-hand side. It and the answer have the unknown junctions' values, then the border's."""
        if self._bordered is None:
            return self._symmetric.solve(right) if self._unknowns else right
        if transposed:
            return self._bordered.solve(right * self._column_scale, "T") * self._row_scale
        return self._bordered.solve(right * self._row_scale) * self._column_scale


class StackedSystem:
    """The same symmetric system for `count` variants, as blocks along one diagonal. A variant is a column."""

    def __init__(self, pattern: sparse.csc_matrix, entries_of: LinearMap, count: int) -> None:
        self.count = count
        self._entries_of = entries_of
        unknowns, _ = pattern.shape
        block = np.arange(count)[:, None]
        rows = (pattern.indices + unknowns * block).ravel()
        column_starts = np.append(pattern.indptr[:-1] + pattern.nnz * block, pattern.nnz * count)
        entries = np.tile(entries_of.of(np.ones(entries_of.matrix.shape[1])), count)
        self._matrix = sparse.csc_matrix((entries, rows, column_starts), shape=(unknowns * count, unknowns * count))
        self._factors = qdldl.Solver(self._matrix, upper=True)

    def factorise(self, conductance: Floats) -> None:
        self._matrix.data = self._entries_of.of_columns(conductance).T.ravel()
        self._factors.update(self._matrix, upper=True)

    def solve(self, right: Floats) -> Floats:
        by_variant = self._factors.solve(right.T.ravel()).reshape(self.count, -1)
        return np.ascontiguousarray(by_variant.T)
