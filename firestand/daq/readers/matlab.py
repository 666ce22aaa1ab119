"""MATLAB's files: up to version 7 through SciPy, and version 7.3, which is HDF5."""

import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from firestand.arrays import Array
from firestand.daq.readers import limits
from firestand.daq.readers.table import Columns, opened_as
from firestand.daq.readers.variables import tables_of

_KIND = "MATLAB file"
_HEADER_BYTES = 128
_COMPRESSED = 15  # the type of a data element
_PIECE_BYTES = 1 << 14  # unpacks to 16 MB at most


def read_mat(path: Path) -> list[Columns]:
    from scipy.io import loadmat

    with opened_as(_KIND), warnings.catch_warnings(action="ignore"):
        _check_unpacked(path)
        loaded = loadmat(path, appendmat=False)
        variables = {
            key: array
            for name, value in loaded.items()
            if not name.startswith("__")
            for key, array in _flattened(name, value, 1)
        }
    limits.check_values(sum(array.size for array in variables.values()))
    return tables_of(variables)


def read_hdf5(path: Path) -> list[Columns]:
    import h5py

    with opened_as("MATLAB or HDF5 file"), h5py.File(path, "r") as file:
        datasets = dict(_datasets(file, "", 1, set()))
        limits.check_unpacked(sum(d.nbytes for d in datasets.values()), path.stat().st_size)
        limits.check_values(sum(dataset.size for dataset in datasets.values()))
        variables = {name: _array(dataset) for name, dataset in datasets.items()}
        for name, dataset in datasets.items():
            for key in {"unit", "units"} & set(dataset.attrs):
                variables[f"{name}_unit"] = np.asarray(dataset.attrs[key])
    return tables_of(variables)


def _check_unpacked(path: Path) -> None:
    """Counts what each variable unpacks to, since the size that it declares may be false."""
    size, total = path.stat().st_size, 0
    limits.check_size(size, limits.LARGEST_UNPACKED_BYTES)
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(_HEADER_BYTES)[-2:])
        while order and len(tag := file.read(8)) == 8:
            kind, length = struct.unpack(f"{order}II", tag)
            end = file.tell() + length
            if end > size or not length:
                raise ValueError("a variable runs past the end of the file")
            unpacker = zlib.decompressobj()
            while kind == _COMPRESSED and (left := end - file.tell()):
                total += len(unpacker.decompress(file.read(min(left, _PIECE_BYTES))))
                limits.check_unpacked(total, size)
            file.seek(end)


def _flattened(name: str, value: Any, depth: int) -> Iterator[tuple[str, Array]]:
    limits.check_nesting(depth)
    if not isinstance(value, np.ndarray) or type(value).__name__ == "MatlabOpaque":
        return
    if value.dtype.names:
        for field in value.dtype.names:
            inner = value[field].item() if value.size == 1 else value[field]
            yield from _flattened(f"{name}.{field}", inner, depth + 1)
    elif not value.dtype.hasobject:
        yield name, value
    elif all(isinstance(cell, np.ndarray) and cell.size == 1 for cell in value.flat):
        # A cell array of names, or one field of an array of structures.
        if len({cell.dtype.kind for cell in value.flat}) == 1:
            cells = np.array([cell.item() for cell in value.flat])
            yield from [] if cells.dtype.hasobject else [(name, cells.reshape(value.shape))]
    else:
        limits.check_columns(value.size)
        for number, cell in enumerate(value.flat, 1):
            yield from _flattened(f"{name}{number}", cell, depth + 1)


def _datasets(group: Any, prefix: str, depth: int, seen: set[Any]) -> Iterator[tuple[str, Any]]:
    """Only what is in this file: a link to another one is not followed."""
    import h5py

    limits.check_nesting(depth)
    for name in group:
        if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
            continue
        item = group[name]
        if item.id in seen or "MATLAB_object_decode" in item.attrs or "MATLAB_empty" in item.attrs:
            continue
        seen.add(item.id)
        limits.check_columns(len(seen))
        if isinstance(item, h5py.Group):
            yield from _datasets(item, f"{prefix}{name}.", depth + 1, seen)
        elif item.size and not (item.dtype.hasobject or item.external or item.is_virtual):
            yield prefix + name, item


def _array(dataset: Any) -> Array:
    values = np.asarray(dataset[()])
    if dataset.attrs.get("MATLAB_class") in (b"char", "char"):
        rows = np.atleast_2d(values.T)[: limits.MOST_COLUMNS]
        return np.array(["".join(map(chr, row)) for row in rows])
    return values
