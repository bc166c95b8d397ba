"""Weighted sums whose terms are fixed, such as the flows that meet at each junction."""

from functools import cached_property

import numpy as np
from scipy import sparse

from fieldkit.hydraulics.arrays import Floats, Indices

try:
    # These are what `@` calls, after checks that take three times as long as the product of a small matrix.
    from scipy.sparse._sparsetools import csr_matvec, csr_matvecs
except ImportError:  # They are no public names, so a later SciPy may move them.
    csr_matvec = csr_matvecs = None


class LinearMap:
    """A sparse matrix. Each term adds its weight, times the value in its column, to the sum in its row."""

    def __init__(self, rows: Indices, columns: Indices, weights: Floats, shape: tuple[int, int]) -> None:
        self._sums, self._values = shape
        by_row = rows.argsort(kind="stable")
        self._row_starts = np.searchsorted(rows[by_row], np.arange(self._sums + 1)).astype(np.int32)
        self._columns = columns[by_row].astype(np.int32)
        self._weights = weights[by_row]

    @classmethod
    def of_differences(cls, start: Indices, end: Indices, values: int) -> "LinearMap":
        """Gives each link the value at its `start` less that at its `end`. Any from number `values` on count as 0."""
        links, ends, signs = _incidence(start, end, values)
        return cls(links, ends, signs, (len(start), values))

    @classmethod
    def of_inflows(cls, start: Indices, end: Indices, sums: int) -> "LinearMap":
        """Gives each of the first `sums` places the flow of the links that end there, less that of those that start."""
        links, ends, signs = _incidence(start, end, sums)
        return cls(ends, links, -signs, (sums, len(start)))

    @cached_property
    def matrix(self) -> sparse.csr_array:
        return sparse.csr_array((self._weights, self._columns, self._row_starts), shape=(self._sums, self._values))

    def of(self, values: Floats) -> Floats:
        """Return the sums."""
        return self.add_to(np.zeros(self._sums), values)

    def add_to(self, total: Floats, values: Floats) -> Floats:
        """Add the sums to `total` in place, and return it."""
        if csr_matvec is None or len(values) != self._values or len(total) != self._sums:
            total += self.matrix @ values  # It refuses a wrong length, which the routine itself would not.
        else:
            csr_matvec(self._sums, self._values, self._row_starts, self._columns, self._weights, values, total)
        return total

    def of_columns(self, values: Floats) -> Floats:
        """Return the sums for values that have a column for each of many cases."""
        count, cases = values.shape
        total = np.zeros((self._sums, cases))
        if csr_matvecs is None or count != self._values:
            total += self.matrix @ values
        else:
            terms = self._row_starts, self._columns, self._weights
            csr_matvecs(self._sums, self._values, cases, *terms, values.ravel(), total.ravel())
        return total


def _incidence(start: Indices, end: Indices, places: int) -> tuple[Indices, Indices, Floats]:
    """Return the link, the place and the sign of each end that is among the first `places`. A start has a sign of 1."""
    links = np.arange(len(start))
    ends = np.concatenate([start, end])
    kept = (ends < places) & np.tile(start != end, 2)
    return np.tile(links, 2)[kept], ends[kept], np.repeat([1.0, -1.0], len(links))[kept]
