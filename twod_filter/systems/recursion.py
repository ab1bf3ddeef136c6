"""Running a causal Roesser model over an array."""

import numpy as np

from twod_filter.arrays import Array
from twod_filter.systems.roesser import Roesser


def run_recursion(model: Roesser, signal: Array) -> Array:
    """The output for `signal[v, h, input]` from zero boundary states, as [v, h, output].

    The points of one anti-diagonal do not depend on each other, so each takes one matrix
    product. A row keeps its horizontal state, and a column its vertical one.
    """
    rows, columns, _ = signal.shape
    n_h, n = model.states[0].forward, model.order
    step = np.block([[model.A, model.B], [model.C, model.D]]).T
    state_of_row, state_of_column = np.zeros((rows, n_h)), np.zeros((columns, n - n_h))
    output = np.empty((rows, columns, model.outputs))
    for diagonal in range(rows + columns - 1):
        v = np.arange(max(0, diagonal - columns + 1), min(rows, diagonal + 1))
        h = diagonal - v
        result = np.hstack([state_of_row[v], state_of_column[h], signal[v, h]]) @ step
        state_of_row[v], state_of_column[h] = result[:, :n_h], result[:, n_h:n]
        output[v, h] = result[:, n:]
    return output
