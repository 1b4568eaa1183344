"""A matrix product that stays on the calling thread."""

import math

import numpy as np

ONE_THREAD = 2**18  # multiplications, up to which OpenBLAS wakes no other thread


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """`left @ right`, a tile at a time.

    Our products are just large enough for BLAS to start its threads, which then spin and take cores
    from the user's training. A limit on them would hold for the whole process.
    """
    area = ONE_THREAD // max(len(right), 1)
    if len(left) * right.shape[1] <= area or area < 64:  # small enough, or threads would pay
        return left @ right
    columns = min(right.shape[1], math.isqrt(area) // 10 * 8 or 8)  # tall tiles are the quickest
    rows, left = area // columns, np.ascontiguousarray(left)
    result = np.empty((len(left), right.shape[1]), np.result_type(left, right))
    for first in range(0, right.shape[1], columns):
        strip = np.ascontiguousarray(right[:, first : first + columns])
        for top in range(0, len(left), rows):
            tile = result[top : top + rows, first : first + columns]
            np.matmul(left[top : top + rows], strip, out=tile)
    return result
