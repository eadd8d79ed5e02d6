"""A normal vector as a chain of conditional distributions, for NumPy and PyMC alike."""

import numpy as np

from ._arrays import Tensor, namespace


def conditionals(covariance: Tensor, size: int) -> tuple[Tensor, Tensor]:
    """Each element's regression on those before it, by row, and the sd that is then left.

    It is Gauss's elimination. The last two axes of ``covariance`` have ``size`` elements.
    """
    every, undoing = np.arange(size), np.eye(size)
    for k in range(size - 1):
        row = covariance[..., k : k + 1, :]
        shares = (
            covariance[..., k : k + 1] / row[..., k : k + 1] * (every > k)[:, None].astype(float)
        )
        covariance, undoing = (
            covariance - shares * row,
            undoing - shares * undoing[..., k : k + 1, :],
        )
    return np.eye(size) - undoing, np.sqrt(covariance[..., every, every])


def correlation_matrix(partial: Tensor, size: int) -> Tensor:
    """From each pair's correlation given all elements before the first of the two.

    Any values between -1 and 1 give a valid matrix. The pairs lie along the last axis, in the order
    of ``np.tril_indices(size, -1)``.
    """
    places = np.zeros((size, size), dtype=int)
    places[np.tril_indices(size, -1)] = np.arange(size * (size - 1) // 2)
    lower = partial[..., places] * np.tri(size, k=-1)
    columns, left = [], 1.0
    for k in range(size):
        own = lower[..., k : k + 1]
        columns.append((own + np.eye(size)[:, k : k + 1]) * left)
        left = left * np.sqrt(1 - own**2)
    root = namespace(partial).concatenate(columns, axis=-1)
    return (root[..., :, None, :] * root[..., None, :, :]).sum(axis=-1)
