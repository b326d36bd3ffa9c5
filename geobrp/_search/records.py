"""Records that numba and mypy both understand.

A class that lists its fields gives mypy their names, and `new_table` lays it out as a NumPy structured array:

    class Stop(Record):
        place: UInt32
        km: float

    stops: Table[Stop] = new_table(Stop, 100)

`stops[3].km` then reads the same in Python and in a kernel. In Python, `stops["km"]` is the whole column.
A field that is named like an attribute of NumPy's scalars, such as `size`, can only be reached in a kernel.
"""

from collections.abc import Iterator
from typing import Annotated, Protocol, Self, TypeVar, cast, get_args, get_type_hints, overload

import numpy as np

# Plain `int`, `float` and `bool` take 8, 8 and 1 bytes. Indexing by an unsigned number spares a test for negatives.
Int16 = Annotated[int, "i2"]
Int32 = Annotated[int, "i4"]
UInt32 = Annotated[int, "u4"]
UInt64 = Annotated[np.uint64, "u8"]
_FORMATS = {int: "i8", float: "f8", bool: "?"}


class Record:
    """Only declares fields. `Annotated[np.ndarray, ("i2", 14)]` is a field of 14 small numbers."""


Row = TypeVar("Row", bound=Record)


class Table(Protocol[Row]):
    """A structured array."""

    @overload
    def __getitem__(self, index: int, /) -> Row: ...
    @overload
    def __getitem__(self, column: str, /) -> np.ndarray: ...
    @overload
    def __getitem__(self, rows: slice | np.ndarray, /) -> Self: ...
    @overload
    def __setitem__(self, index: int, row: Row, /) -> None: ...
    @overload
    def __setitem__(self, column: str, values: object, /) -> None: ...
    @overload
    def __setitem__(self, rows: slice | np.ndarray, table: Self, /) -> None: ...
    def __iter__(self) -> Iterator[Row]: ...
    def __len__(self) -> int: ...
    def copy(self) -> Self: ...


def dtype_of(record: type[Record]) -> np.dtype:
    hints = get_type_hints(record, include_extras=True)
    fields = [(name, _FORMATS.get(hint) or get_args(hint)[1]) for name, hint in hints.items()]
    return np.dtype((np.record, np.dtype(fields, align=True)))


def new_table(record: type[Row], rows: int) -> Table[Row]:
    """Full of zeros."""
    return cast(Table[Row], np.zeros(rows, dtype=dtype_of(record)))


def new_record(record: type[Row], like: Row | None = None) -> Row:
    """Full of zeros, or a copy of `like`."""
    table = new_table(record, 1)
    if like is not None:
        table[0] = like
    return table[0]
