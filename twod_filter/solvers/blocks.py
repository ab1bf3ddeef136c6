"""The two ways that a semidefinite block enters its equations."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np

from twod_filter.arrays import Array, adjoint


@dataclass(frozen=True)
class NodeBlock:
    """A real block seen through v' X v at each node, and through single entries.

    The nodes are the group's first equations. The entries' equations start at `first_entry`.
    """

    vectors: Array  # one column per node
    entries: Array = field(default_factory=lambda: np.empty((2, 0), dtype=int))  # rows, columns
    first_entry: int = 0

    @property
    def identity(self) -> Array:
        return np.eye(len(self.vectors))

    @property
    def _spans(self) -> tuple[slice, slice]:
        last_entry = self.first_entry + self.entries.shape[1]
        return slice(self.vectors.shape[1]), slice(self.first_entry, last_entry)

    def measure(self, X: Array, into: Array) -> None:
        (nodes, entries), (i, j) = self._spans, self.entries
        into[nodes] += np.einsum("ip,ip->p", self.vectors, X @ self.vectors)
        into[entries] += X[i, j]

    def combine(self, y: Array) -> Array:
        (nodes, entries), (i, j) = self._spans, self.entries
        total = (self.vectors * y[nodes]) @ self.vectors.T
        total[i, j] += y[entries] / 2
        total[j, i] += y[entries] / 2
        return total

    def add_schur(self, R: Array, into: Array) -> None:
        (nodes, entries), (i, j) = self._spans, self.entries
        scaled = R.T @ self.vectors
        # Rank-one equations: <v v', W u u' W> = (v' W u)^2.
        products = scaled.T @ scaled
        into[nodes, nodes] += np.square(products, out=products)
        if len(i):
            W, WV = R @ R.T, R @ scaled
            into[entries, nodes] += WV[i] * WV[j]
            W_i, W_j = W[i], W[j]
            into[entries, entries] += (W_i[:, i] * W_j[:, j] + W_i[:, j] * W_j[:, i]) / 2


@dataclass(frozen=True)
class DenseBlock:
    """A real or complex block with one Hermitian matrix A_i for each of the first equations."""

    matrices: Array

    @property
    def identity(self) -> Array:
        return np.eye(self.matrices.shape[1], dtype=self.matrices.dtype)

    def measure(self, X: Array, into: Array) -> None:
        into[: len(self.matrices)] += np.tensordot(self.matrices, X.conj(), 2).real

    def combine(self, y: Array) -> Array:
        return np.tensordot(y[: len(self.matrices)], self.matrices, 1)

    def add_schur(self, R: Array, into: Array) -> None:
        count = len(self.matrices)
        scaled = packed(adjoint(R) @ self.matrices @ R)
        into[:count, :count] += scaled @ scaled.T


@cache
def _triangle(side: int, strict: bool) -> tuple[Array, Array, Array]:
    i, j = np.triu_indices(side, int(strict))
    return i, j, np.where(i == j, 1.0, np.sqrt(2))


def packed(matrices: Array) -> Array:
    """Hermitian matrices as real vectors with the same inner products."""
    i, j, scale = _triangle(matrices.shape[-1], strict=False)
    upper = matrices[..., i, j] * scale
    if not np.iscomplexobj(matrices):
        return upper
    return np.concatenate([upper.real, upper.imag[..., i != j]], axis=-1)


def unpacked(vectors: Array, side: int, imaginary: bool) -> Array:
    """The real symmetric, or purely imaginary, Hermitian matrices with these coordinates."""
    i, j, scale = _triangle(side, strict=imaginary)
    upper = vectors / scale * (1j if imaginary else 1)
    matrices = np.zeros((*vectors.shape[:-1], side, side), dtype=upper.dtype)
    matrices[..., i, j], matrices[..., j, i] = upper, upper.conj()
    return matrices
