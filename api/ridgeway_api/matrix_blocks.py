"""Join the streamed blocks of a matrix."""

import itertools
from collections.abc import Iterator

import numpy as np

from ridgeway_api.requests import Answer
from ridgeway_api.results import NO_ROUTE, Matrix, MatrixBlock


def assemble_matrix(rows: int, answers: Iterator[Answer[MatrixBlock]]) -> Matrix:
    """Join blocks into a matrix of `rows` rows, in seconds and metres.

    The blocks must be in order, and all of one revision.
    """
    first = next(answers)
    tables = np.empty((2, rows, len(first.value.targets)))
    matrix = Matrix(tables[0], tables[1], [], first.value.targets, *first[1:])
    for block, _, _ in itertools.chain([first], answers):
        start = len(matrix.sources)
        matrix.sources += block.sources
        for table, cells, unit in zip(
            tables, (block.durations, block.distances), (1000, 100), strict=True
        ):
            part = table[start : len(matrix.sources)].reshape(-1)
            np.divide(cells.reshape(-1), unit, out=part)
            part[cells.reshape(-1) == NO_ROUTE] = np.inf
    return matrix
