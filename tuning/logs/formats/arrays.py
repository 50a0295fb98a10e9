"""Files of named arrays: MATLAB, Parquet and TDMS. Each is sized before it is built."""

import importlib
import io
import math
import struct
import warnings
import zlib
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from tuning.errors import LoopwrightError
from tuning.logs import limits
from tuning.logs.formats.container import damaged
from tuning.logs.formats.frames import frame_of, side_by_side
from tuning.logs.journal import Journal
from tuning.logs.roles.names import words
from tuning.logs.roles.vocabulary import TIME_WORDS

_MAT_HEADER, _MAT_COMPRESSED, _MAT_OBJECT = 128, 15, 17
_EARLIEST_START = np.datetime64("1980")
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
        except Exception:  # each library has faults of its own
            raise damaged() from None
    return None


def _matlab(content: bytes, journal: Journal) -> pd.DataFrame:
    from scipy.io import loadmat, whosmat

    if content.startswith(b"MATLAB 7.3"):
        raise LoopwrightError("binary_file", "MATLAB's format 7.3 is not read. Save it again with -v7.")
    content, has_objects = _without_objects(content)
    shapes = {name: shape for name, shape, kind in whosmat(io.BytesIO(content)) if kind not in _MAT_UNREAD}
    limits.check_cells(sum(map(math.prod, shapes.values())))
    with warnings.catch_warnings(action="ignore"):
        found = loadmat(io.BytesIO(content), variable_names=list(shapes), simplify_cells=True)
    # A name that begins with underscores is the store of MATLAB's objects.
    names = [name for name in shapes if not name.startswith("__")]
    vectors = dict(pair for name in names for pair in _vectors(name, found.get(name)))
    if has_objects and len(vectors) < 2:
        message = (
            "The signals are MATLAB objects, such as Simulink's timeseries, which are not read. Save plain "
            "arrays: t = y.Time; pv = y.Data; op = u.Data; save('log.mat', 't', 'pv', 'op')."
        )
        raise LoopwrightError("matlab_objects", message)
    return frame_of(vectors, journal)


def _without_objects(content: bytes) -> tuple[bytes, bool]:
    """And whether it had any, which SciPy cannot list. Its size once inflated is checked on the way.

    After the header, each variable has a tag of its type and its size, and then flags that give its class.
    """
    order = "<" if content[126:127] == b"I" else ">"
    tag, start, size = struct.Struct(f"{order}II"), _MAT_HEADER, 0
    kept, has_objects = [content[:_MAT_HEADER]], False
    while start + tag.size <= len(content):
        kind, length = tag.unpack_from(content, start)
        head = variable = content[start : (start := start + tag.size + length)]
        inflater, left, inflated = zlib.decompressobj(), variable[tag.size :], 0
        while kind == _MAT_COMPRESSED and (block := inflater.decompress(left, limits.BLOCK)):
            head = head if inflated else block
            inflated, left = inflated + len(block), inflater.unconsumed_tail
            limits.check_bytes(size + inflated)
        size += inflated
        if struct.unpack_from(f"{order}I", head, 2 * tag.size)[0] & 0xFF == _MAT_OBJECT:
            has_objects = True
        else:
            kept.append(variable)
    return b"".join(kept), has_objects


def _vectors(name: str, value: object) -> Iterator[tuple[str, np.ndarray]]:
    """A matrix has a signal along its longer side, and a struct one in each field."""
    limits.check_name(name)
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
    return frame.astype(dict.fromkeys(texts, object)).rename(columns={"__index_level_0__": "index"})


def _tdms(content: bytes, journal: Journal) -> pd.DataFrame:
    with _extra("nptdms", "tdms").TdmsFile.open(io.BytesIO(content)) as file:
        channels = [channel for group in file.groups() for channel in group.channels()]
        limits.check_cells(sum(map(len, channels)))
        is_unique = len({channel.name for channel in channels}) == len(channels)
        named = {one.name if is_unique else f"{one.group_name}.{one.name}": one for one in channels}
        arrays = {name: channel[:] for name, channel in named.items() if len(channel) > 1}
    # A channel that was given no timing gets an increment of 1, so a channel of times goes first.
    has_clock = any(values.dtype.kind == "M" or _is_a_clock(name, values) for name, values in arrays.items())
    if has_clock or not arrays or not all("wf_increment" in named[name].properties for name in arrays):
        return frame_of(arrays, journal)
    return _waveforms({name: (values, named[name].properties) for name, values in arrays.items()})


def _is_a_clock(name: str, values: np.ndarray) -> bool:
    return bool(TIME_WORDS & set(words(name)) and values.dtype.kind in "iuf" and (np.diff(values) >= 0).all())


def _waveforms(channels: dict[str, tuple[np.ndarray, dict[str, Any]]]) -> pd.DataFrame:
    """Each begins `wf_start_offset` after its `wf_start_time`, which is in 1904 where it was never set."""
    starts = {name: known.get("wf_start_time") for name, (_, known) in channels.items()}
    dated = {name: start for name, start in starts.items() if start is not None and start > _EARLIEST_START}
    origin, timed = min(dated.values(), default=None), []
    for name, (values, known) in channels.items():
        seconds = known.get("wf_start_offset", 0.0) + known["wf_increment"] * np.arange(len(values))
        if origin is not None:
            seconds = dated.get(name, origin) + (seconds * 1e9).round().astype("timedelta64[ns]")
        timed.append((name, seconds if origin is not None else seconds.round(9), values))
    return side_by_side(timed, "time [s]" if origin is None else "time")


def _extra(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        message = f"Reading this file needs an extra: pip install 'loopwright[{extra}]'. Or export it as CSV."
        raise LoopwrightError("extra_missing", message) from None
