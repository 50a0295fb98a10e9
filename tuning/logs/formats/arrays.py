"""Files of named arrays: MATLAB, Parquet and TDMS. Each is sized before it is built."""

import importlib
import io
import math
import struct
import warnings
import zlib
from collections.abc import Callable, Iterator
from types import ModuleType

import numpy as np
import pandas as pd

from tuning.errors import LoopwrightError
from tuning.logs import limits
from tuning.logs.formats.container import damaged
from tuning.logs.formats.frames import frame_of
from tuning.logs.journal import Journal

_MAT_HEADER, _MAT_COMPRESSED = 128, 15
_MAT_UNREAD = {"cell", "char", "function", "object", "opaque", "sparse", "unknown"}


def read_arrays(content: bytes, journal: Journal) -> pd.DataFrame | None:
    """None if it is no such file."""
    readers: dict[str, tuple[bool, Callable[[bytes, Journal], pd.DataFrame]]] = {
        "mat": (content.startswith(b"MATLAB ") and content[126:_MAT_HEADER] in (b"IM", b"MI"), _matlab),
        "parquet": (content.startswith(b"PAR1") and b"\0" in content[:1000], _parquet),
        "tdms": (content.startswith(b"TDSm"), _tdms),
    }
    for name, (matches, read) in readers.items():
        if not matches:
            continue
        journal.facts["format"] = name
        try:
            return read(content, journal)
        except LoopwrightError:
            raise
        except Exception as error:  # each library has faults of its own
            raise damaged(error) from None
    return None


def _matlab(content: bytes, journal: Journal) -> pd.DataFrame:
    from scipy.io import loadmat, whosmat

    if content.startswith(b"MATLAB 7.3"):
        raise LoopwrightError("binary_file", "MATLAB's format 7.3 is not read. Save it again with -v7.")
    _check_inflated(content)
    shapes = {name: shape for name, shape, kind in whosmat(io.BytesIO(content)) if kind not in _MAT_UNREAD}
    limits.check_cells(sum(map(math.prod, shapes.values())))
    with warnings.catch_warnings(action="ignore"):
        found = loadmat(io.BytesIO(content), variable_names=list(shapes), simplify_cells=True)
    return frame_of(dict(pair for name in shapes for pair in _vectors(name, found.get(name))), journal)


def _check_inflated(content: bytes) -> None:
    """After the header, each variable has a tag of its type and its size."""
    tag, start, size = struct.Struct("<II" if content[126:127] == b"I" else ">II"), _MAT_HEADER, 0
    while start + tag.size <= len(content):
        kind, length = tag.unpack_from(content, start)
        start += tag.size + length
        inflater, left = zlib.decompressobj(), content[start - length : start]
        while kind == _MAT_COMPRESSED and (block := inflater.decompress(left, limits.BLOCK)):
            size, left = size + len(block), inflater.unconsumed_tail
            limits.check_bytes(size)


def _vectors(name: str, value: object) -> Iterator[tuple[str, np.ndarray]]:
    """A matrix has a signal along its longer side, and a struct one in each field."""
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _vectors(f"{name}.{key}", inner)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and value.ndim == 1:
        yield name, value.astype(float)
    elif isinstance(value, np.ndarray) and value.ndim == 2:
        limits.check_shape(max(value.shape), min(value.shape))
        yield from _vectors(name, list(value.T if value.shape[0] > value.shape[1] else value))


def _parquet(content: bytes, journal: Journal) -> pd.DataFrame:
    parquet, types = _extra("pyarrow.parquet", "parquet"), _extra("pyarrow.types", "parquet")
    file = parquet.ParquetFile(io.BytesIO(content))
    sizes, fields = file.metadata, [field for field in file.schema_arrow if not types.is_nested(field.type)]
    limits.check_shape(sizes.num_rows, len(fields))
    limits.check_bytes(sum(sizes.row_group(k).total_byte_size for k in range(sizes.num_row_groups)))
    # As dictionaries, so that a long text in every row is counted before it is copied into them.
    names = [field.name for field in fields]
    table = parquet.ParquetFile(io.BytesIO(content), read_dictionary=names).read(names)
    frame = table.to_pandas(ignore_metadata=True)
    texts = frame.select_dtypes("category")
    longest = (max(map(len, map(str, cells.cat.categories)), default=0) for _, cells in texts.items())
    limits.check_bytes(len(frame) * sum(longest))
    return frame.astype(dict.fromkeys(texts, object))


def _tdms(content: bytes, journal: Journal) -> pd.DataFrame:
    with _extra("nptdms", "tdms").TdmsFile.open(io.BytesIO(content)) as file:
        channels = [channel for group in file.groups() for channel in group.channels()]
        limits.check_cells(sum(map(len, channels)))
        is_unique = len({channel.name for channel in channels}) == len(channels)
        named = {one.name if is_unique else f"{one.group_name}.{one.name}": one for one in channels}
        frame = frame_of({name: channel[:] for name, channel in named.items()}, journal)
    periods = {named[name].properties.get("wf_increment") for name in frame}
    if len(periods - {None}) > 1:
        raise LoopwrightError("time_unknown", "The channels have different sample times. Export them at one.")
    has_stamps = any(cells.dtype.kind == "M" for _, cells in frame.items())
    if not has_stamps and None not in periods:
        frame["waveform time [s]"] = np.arange(len(frame)) * periods.pop()
    return frame


def _extra(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        message = f"Reading this file needs an extra: pip install 'loopwright[{extra}]'. Or export it as CSV."
        raise LoopwrightError("extra_missing", message) from None
