"""Array types, and the small operations that the solver uses everywhere.

On an ordinary building, numpy takes longer to start an operation than to do it. So the solver uses the forms that
start soonest: these, and `values[indices]` in the place of `take`.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


def constant(value: float) -> Floats:
    """Return a number as an array of no dimensions. numpy would make one of a plain number each time it is used."""
    return np.array(value, dtype=float)


ONE = constant(1)
TWO = constant(2)


def any_of(flags: Flags) -> bool:
    """Do what `flags.any()` does, in a quarter of the time."""
    return flags.size > 0 and flags.item(flags.argmax())


def all_of(flags: Flags) -> bool:
    """Do what `flags.all()` does, in a quarter of the time."""
    return flags.size == 0 or flags.item(flags.argmin())


def between(least: Floats, values: Floats, most: Floats) -> Floats:
    """Do what `np.clip` does, but sooner."""
    return np.minimum(np.maximum(values, least), most)


def largest_size(values: Floats) -> float:
    """Return the largest of some values without its sign. It is nan if any is, and zero if there are none."""
    if values.size == 0:
        return 0.0
    sizes = abs(values)
    return sizes.item(sizes.argmax())


def sum_by(group: Indices, values: Floats, groups: int) -> Floats:
    """Return the total of `values` in each of so many `groups`. `group` says which one each value is in."""
    if len(group) == 0:
        # With nothing to count, bincount would give integers.
        return np.zeros(groups)
    return np.bincount(group, values, groups)  # type: ignore[return-value]
