"""Converts Python's values and arrays to what the library reads."""

import json
import math
import numbers
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import numpy.typing as npt

from ._library import Context, SceneError, encode, texts, warn

Samples = npt.NDArray[np.float32]
MAX_DEPTH = 64
MAX_SAMPLE_RATE = 1_000_000
AUDIO_NAME_KEYS = ("headphones", "responses")  # their value is itself an audio file's name


@dataclass(frozen=True, eq=False)
class Recording:
    """Samples with what a file's header would state."""

    samples: Samples
    """Frames × channels, in units of full scale: pascals, unless the scene sets another scale."""
    sample_rate: int
    full_scale_db: float
    """The sound pressure level of a signal whose RMS is 1."""
    format: str
    """A value of a scene's "output.format"."""
    normalization: str | None = field(default=None, kw_only=True)
    """For Ambisonics "sn3d" or "n3d", and otherwise None."""


def mistake(key: str, message: str) -> SceneError:
    return SceneError(f"{key or 'the scene'}: {message}", key=key or None)


def as_array(data: Any, key: str) -> npt.NDArray[Any]:
    if isinstance(data, np.ma.MaskedArray) and data.mask.any():
        raise mistake(key, "some values are masked; replace them, as with .filled(0)")
    try:
        return np.asarray(data)
    except ValueError:
        raise mistake(key, "the rows differ in length; give them all one length") from None


def as_samples(data: object, key: str) -> Samples:
    """A private copy as frames × channels, which no other thread can resize or free."""
    array = as_array(data.samples if isinstance(data, Recording) else data, key)
    if array.dtype.kind not in "iuf":
        raise mistake(key, f"expected an array of real numbers, not of {array.dtype}")
    if array.ndim not in (1, 2) or array.size == 0:
        raise mistake(key, f"expected frames or frames × channels, not the shape {array.shape}")
    array = array.reshape(len(array), -1)
    if array.shape[1] > max(len(array), 8) and not isinstance(data, Recording):
        raise mistake(key, f"the shape {array.shape} is not frames × channels; transpose it")
    with np.errstate(over="ignore"):
        samples = np.array(array, np.float32, order="C")
    if not np.isfinite(samples).all():
        frame = np.argmin(np.isfinite(samples).all(axis=1))
        raise mistake(key, f"frame {frame} is NaN or infinite; repair or cut it")
    if array.dtype.kind != "f" and np.abs(samples).max() > 1000:
        warn(f"{key}: integers are taken as they stand, in pascals; divide PCM by its full scale")
    return samples


def add_recording(context: Context, key: str, data: object, sample_rate: object = None) -> str:
    """Gives an array or an `Audio` to the library, and returns the name that stands for it."""
    header: dict[str, object] = {}
    if isinstance(data, Recording):
        if sample_rate is not None and sample_rate != data.sample_rate:
            raise mistake(key, f"this audio is at {data.sample_rate} Hz; leave out sample_rate")
        sample_rate = data.sample_rate
        header = {"full_scale_db": data.full_scale_db, "format": data.format,
                  "normalization": data.normalization}
    if not (isinstance(sample_rate, numbers.Real) and 1 <= float(sample_rate) <= MAX_SAMPLE_RATE
            and float(sample_rate).is_integer()):
        raise mistake(key, f"needs a sample_rate in whole hertz up to 1 MHz, not {sample_rate!r}")
    samples = as_samples(data, key)
    context.kept.append(samples)
    name = f"<array {len(context.kept)}, {re.sub(r'[^-A-Za-z0-9_.]', '_', key)[-80:]}>"
    context.call("recording_add", encode(name), samples.ctypes.data, len(samples),
                 samples.shape[1], int(float(sample_rate)), texts(as_options(header)))
    return name


def plain_object(value: Mapping[Any, object], key: str, context: Context | None,
                 depth: int) -> object:
    members = dict(value)
    if not all(isinstance(name, str) for name in members):
        raise mistake(key, "the keys must be text")
    prefix, last = key + "." if key else "", key.split(".")[-1]
    if "data" in members and last != "parameters":
        if last == "position":
            raise mistake(prefix + "data", 'only audio has "data"; use "points"')
        if context is None or "file" in members:
            raise mistake(prefix + "data", 'only a "file" can be given here, and not beside it')
        members["file"] = add_recording(context, prefix + "data", members.pop("data"),
                                        members.pop("sample_rate", None))
        if last in AUDIO_NAME_KEYS and len(members) == 1:
            return members["file"]
    return {name: plain(member, prefix + name, context, depth + 1)
            for name, member in members.items()}


def item_name(key: str, item: object, index: int) -> str:
    """Names a list's item as the library's messages do."""
    if isinstance(item, Mapping) and isinstance(item.get("name"), str):
        return f"{key}.{item['name']}"
    return f"{key}.{'source' if key.split('.')[-1] == 'sources' else ''}{index + 1}"


def plain(value: object, key: str, context: Context | None = None, depth: int = 0) -> object:
    """Returns what JSON can hold. Arrays of audio go to `context`, and become names."""
    if depth > MAX_DEPTH:
        raise mistake(key, "this is nested too deeply, or contains itself")
    if hasattr(value, "__array__"):
        value = as_array(value, key)
        if value.dtype.kind == "f" and np.isfinite(value).all():
            return value.astype(float).tolist()
        value = value.astype(float).tolist() if value.dtype.kind == "f" else value.tolist()
    if isinstance(value, int) and abs(value) >= 2**64:
        raise mistake(key, "this number is too large; use one below 2**64")
    if value is None or isinstance(value, (bool, int, str)):
        return value
    if isinstance(value, numbers.Real):
        if not math.isfinite(value):
            raise mistake(key, f"expected a finite number, not {value}")
        return float(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return plain_object(value, key, context, depth)
    if isinstance(value, (list, tuple, range)):
        return [plain(item, item_name(key, item, index), context, depth + 1)
                for index, item in enumerate(value)]
    raise mistake(key, f"expected a number, text, a list or a dict, not {type(value).__name__}")


def as_text(value: object, key: str, context: Context | None = None) -> str:
    """A value as a command line has it. Text is quoted if it could be taken for something else."""
    converted = plain(value, key, context)
    is_word = isinstance(converted, str) and re.fullmatch(r"[A-Za-z_][\w-]*", converted)
    if is_word and converted not in ("true", "false", "null"):
        return str(converted)
    return json.dumps(converted, ensure_ascii=False)


def as_options(options: Mapping[str, object]) -> list[str]:
    """Spells keyword arguments as the library's options. None leaves an option out."""
    def spelled(name: str, value: object) -> str:
        converted = plain(value, name)
        if isinstance(converted, list) and all(isinstance(item, str) for item in converted):
            return ",".join(converted)
        return converted if isinstance(converted, str) else json.dumps(converted)
    if reserved := options.keys() & {"as", "file"}:
        raise mistake(reserved.pop(), "this option belongs to the command; leave it out")
    return [f"{name.replace('_', '-')}={spelled(name, value)}"
            for name, value in options.items() if value is not None]
