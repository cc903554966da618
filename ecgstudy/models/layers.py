"""One layer of a small network, for the beat reviewers and the wave finder.

Their matrices are so narrow that BLAS spends half its time repacking them, and PyTorch is an
extra. Here a tile of the result stays in the processor's registers from first product to last.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ecgstudy.support.compiled import compiled

# Twelve vectors of eight floats, which leaves four of AVX2's sixteen registers to work with.
TILE_ROWS = 4
TILE_COLUMNS = 24
_LANES = 8


class Layer(NamedTuple):
    """`weights` is (taps x inputs, outputs). Both have zeros added to fill whole tiles."""

    weights: np.ndarray
    bias: np.ndarray


def tiled(weights: np.ndarray, bias: np.ndarray, inputs: int = 0) -> Layer:
    """A layer from plain arrays, with rows of zeros added if it is to take more `inputs`."""
    more = ((0, max(0, inputs - len(weights))), (0, -len(bias) % TILE_COLUMNS))
    weights = np.ascontiguousarray(weights, "f4")
    bias = np.asarray(bias, "f4")
    return Layer(np.pad(weights, more), np.pad(bias, more[1]))


def with_margin(rows: np.ndarray, margin: int) -> np.ndarray:
    """`rows` with the zeros before and after them that `apply_layer` needs."""
    values = np.zeros((len(rows) + 2 * margin + TILE_ROWS, rows.shape[1]), np.float32)
    values[margin : margin + len(rows)] = rows
    return values


def apply_layer(
    layer: Layer,
    values: np.ndarray,
    margin: int = 0,
    dilation: int = 0,
    rectify: bool = True,
    residual: bool = False,
) -> np.ndarray:
    """From rows `with_margin` to the same. Several taps make it a convolution along the rows."""
    taps, odd = divmod(len(layer.weights), values.shape[1])
    if odd or taps // 2 * dilation > margin or (residual and len(layer.bias) != values.shape[1]):
        raise ValueError("The layer does not fit its input.")  # the tiles check no bounds
    out = np.empty((len(values), len(layer.bias)), np.float32)
    stop = len(values) - margin - TILE_ROWS
    _tiles(values, *layer, out, margin, stop, taps, dilation, 0.0 if rectify else -np.inf, residual)
    return out


@compiled
def _tiles(
    values: np.ndarray,
    weights: np.ndarray,
    bias: np.ndarray,
    out: np.ndarray,
    start: int,
    stop: int,
    taps: int,
    dilation: int,
    floor: float,
    residual: bool,
) -> None:
    for row in range(start, stop, TILE_ROWS):
        for column in range(0, len(bias), TILE_COLUMNS):
            sizes = (row, column, row - taps // 2 * dilation, taps, dilation)
            _tile(values, weights, bias, out, sizes, np.float32(floor), residual)  # type: ignore[call-arg]
    for first, last in ((0, start), (stop, len(out))):
        for row in range(first, last):
            for column in range(len(bias)):
                out[row, column] = 0


@intrinsic
def _tile(
    _: Any, values: Any, weights: Any, bias: Any, out: Any, sizes: Any, low: Any, add: Any
) -> Any:
    """`out = max(values @ weights + bias, low) + add * values` for one tile, in LLVM's vectors."""

    def build(context: Any, b: Any, signature: Any, arguments: Any) -> None:
        x, w, offset, y = (
            context.make_array(kind)(context, b, array)
            for kind, array in zip(signature.args[:4], arguments[:4], strict=True)
        )
        row, column, first_row, taps, dilation = cgutils.unpack_tuple(b, arguments[4])
        inputs = b.extract_value(x.shape, 1)
        outputs = b.extract_value(y.shape, 1)
        vector = ir.VectorType(ir.FloatType(), _LANES)
        index = row.type
        lane_0 = ir.Constant(ir.VectorType(ir.IntType(32), _LANES), None)

        def cell(array: Any, width: Any, i: Any, down: int, j: Any, along: int = 0) -> Any:
            flat = b.add(b.mul(b.add(i, index(down)), width), b.add(j, index(along)))
            return b.gep(array.data, [flat])

        def lanes(pointer: Any) -> Any:
            return b.load(b.bitcast(pointer, vector.as_pointer()), align=4)

        def spread(value: Any) -> Any:
            return b.shuffle_vector(
                b.insert_element(vector(None), value, index(0)), vector(None), lane_0
            )

        places = list(product(range(TILE_ROWS), range(0, TILE_COLUMNS, _LANES)))
        sums = {
            (r, c): cgutils.alloca_once_value(
                b, lanes(cell(offset, outputs, index(0), 0, column, c))
            )
            for r, c in places
        }
        with cgutils.for_range(b, taps) as tap, cgutils.for_range(b, inputs) as k:
            source = b.add(first_row, b.mul(tap.index, dilation))
            weight_row = b.add(b.mul(tap.index, inputs), k.index)
            for r, c in places:
                value = spread(b.load(cell(x, inputs, source, r, k.index)))
                weight = lanes(cell(w, outputs, weight_row, 0, column, c))
                term = b.fmul(value, weight, flags=["contract"])
                b.store(b.fadd(b.load(sums[r, c]), term, flags=["contract"]), sums[r, c])
        floor = spread(arguments[5])
        for total in sums.values():
            b.store(
                b.select(b.fcmp_ordered(">", floor, b.load(total)), floor, b.load(total)), total
            )
        with b.if_then(arguments[6]):
            for (r, c), total in sums.items():
                b.store(b.fadd(b.load(total), lanes(cell(x, inputs, row, r, column, c))), total)
        for (r, c), total in sums.items():
            target = b.bitcast(cell(y, outputs, row, r, column, c), vector.as_pointer())
            b.store(b.load(total), target, align=4)

    return types.void(values, weights, bias, out, sizes, low, add), build
