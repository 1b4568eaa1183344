"""A matrix product that stays on the calling thread."""

import numpy as np

ONE_THREAD = 2**18  # multiplications, up to which OpenBLAS wakes no other thread


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """`left @ right`, a few rows at a time.

    The guide's products are just large enough for BLAS to start its threads, which then spin and
    take cores from the user's training. A limit on them would hold for the whole process.
    """
    rows = ONE_THREAD // max(right.size, 1)
    if not 4 <= rows < len(left):  # small enough already, or large enough for threads to pay
        return left @ right
    left, right = np.ascontiguousarray(left), np.ascontiguousarray(right)
    result = np.empty((len(left), right.shape[1]))
    for start in range(0, len(left), rows):
        np.matmul(left[start : start + rows], right, out=result[start : start + rows])
    return result
