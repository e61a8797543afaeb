"""A loaded scene, and the ways to render it."""

import csv
import ctypes
import io
import itertools
import json
import operator
import os
import re
import weakref
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from ._audio import Audio
from ._library import DICT_NAME, Context, SceneError, decode, encode, lib, texts
from ._values import Samples, as_text, plain

SceneLike: TypeAlias = "Mapping[str, Any] | str | os.PathLike[str]"
Row: TypeAlias = dict[str, float | str | None]

# Small blocks are cut from reads of about this many frames, since each call has a fixed cost.
READ_FRAMES = 1 << 15
TEXT_COLUMNS = ("source", "lane", "category", "file", "sha256", "recipe", "labels", "stems")


class Owned:
    """A pointer that the library fills in, and that is freed with this object."""

    def __init__(self, free: Callable[[object], None]) -> None:
        self._as_parameter_ = ctypes.c_void_p()
        self.address = ctypes.pointer(self._as_parameter_)
        weakref.finalize(self, free, self._as_parameter_).atexit = False


def cell_value(column: str, cell: str) -> float | str | None:
    """A number, or text without the apostrophe that keeps a spreadsheet from running it."""
    if column not in TEXT_COLUMNS and re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?", cell):
        return int(cell) if cell.lstrip("-").isdigit() else float(cell)
    return re.sub(r"^'(?='*[-=+@\t\r])", "", cell) or None


def read_table(text: str) -> list[Row]:
    return [{column: cell_value(column, cell) for column, cell in row.items()}
            for row in csv.DictReader(io.StringIO(text.removeprefix("\ufeff"), newline=""))]


class Scene:
    """A scene that has been read and checked. Any number of threads may render it at once.

    `scene` is a dict, or the path of a JSON file. A dict may hold NumPy arrays in place of lists,
    and `"data": array, "sample_rate": 44100` in place of an audio `"file"`. Its file names are
    relative to the working directory.

    Keyword arguments set parameters and top-level keys, as in `speed=70` or `seed=3`. `settings`
    does the same for any key, as in `{"output.format": "mono"}`.
    """

    def __init__(self, scene: SceneLike, settings: Mapping[str, object] | None = None, /,
                 **parameters: object) -> None:
        context = Context()
        changes = texts(f"{name}={as_text(value, str(name), context)}"
                        for name, value in {**(settings or {}), **parameters}.items())
        self._scene = Owned(lib.earshot_scene_free)
        if isinstance(scene, Mapping):
            text = json.dumps(plain(scene, "", context))
            context.call("scene_parse", text.encode(), DICT_NAME.encode(), changes,
                         self._scene.address)
        else:
            context.call("scene_load", encode(scene), changes, self._scene.address)

    def _names(self, function: Callable[[object, int], bytes | None]) -> tuple[str, ...]:
        names = (function(self._scene, index) for index in itertools.count())
        return tuple(decode(name or b"") for name in itertools.takewhile(bool, names))

    @property
    def frames(self) -> int:
        return int(lib.earshot_scene_frames(self._scene))

    @property
    def sample_rate(self) -> int:
        return int(lib.earshot_scene_sample_rate(self._scene))

    @property
    def format(self) -> str:
        return decode(lib.earshot_scene_format(self._scene))

    @property
    def normalization(self) -> str | None:
        """For Ambisonics "sn3d" or "n3d", and otherwise None."""
        return decode(lib.earshot_scene_normalization(self._scene) or b"") or None

    @property
    def channel_names(self) -> tuple[str, ...]:
        return self._names(lib.earshot_scene_channel_name)

    @property
    def source_names(self) -> tuple[str, ...]:
        return self._names(lib.earshot_scene_source_name)

    def _range(self, start: float, end: float | None) -> tuple[int, int]:
        """The first frame, and the number of frames."""
        duration = self.frames / self.sample_rate
        end = duration if end is None else end
        if not 0 <= start <= end < duration + 0.5 / self.sample_rate:
            raise SceneError(f"{start} to {end} s do not lie in the scene; keep within "
                             f"its {duration:g} s")
        first = round(start * self.sample_rate)
        return first, min(round(end * self.sample_rate), self.frames) - first

    def _render(self, function: str, source: tuple[int, ...], span: tuple[int, int],
                threads: int) -> Audio:
        context, names = Context(threads), self.channel_names
        samples = np.empty((span[1], len(names)), np.float32)
        context.kept.append(samples)
        context.call(function, self._scene, *source, *span, samples.ctypes.data)
        return Audio(samples, self.sample_rate, lib.earshot_rendered_full_scale_db(context.handle),
                     self.format, names, normalization=self.normalization)

    def render(self, start: float = 0, end: float | None = None, *, threads: int = 0) -> Audio:
        """Renders the mix between two times, in seconds. 0 threads are one for each processor."""
        return self._render("render", (), self._range(start, end), threads)

    def stems(self, start: float = 0, end: float | None = None, *,
              threads: int = 0) -> dict[str, Audio]:
        """Renders each source alone. The stems sum to the mix."""
        return {name: self._render("render_source", (index,), self._range(start, end), threads)
                for index, name in enumerate(self.source_names)}

    def labels(self, start: float = 0, end: float | None = None, *, threads: int = 0) -> list[Row]:
        """Each source's direction, distance and level every 0.1 s, as rows for a data frame."""
        span = self._range(start, end)
        return read_table(Context(threads).call("render_labels", self._scene, *span, None))

    def save(self, path: "str | os.PathLike[str]", start: float = 0, end: float | None = None, *,
             threads: int = 0) -> None:
        """Renders straight to a file as the command does, in memory that does not grow."""
        Context(threads).call("render_file", self._scene, *self._range(start, end), encode(path))

    def blocks(self, frames: int = 4096, start: float = 0, *,
               threads: int = 0) -> Iterator[Samples]:
        """Yields the mix as arrays of frames × channels. The last one may be shorter."""
        if operator.index(frames) < 1:
            raise SceneError(f"a block needs at least one frame, not {frames}")
        first, remaining = self._range(start, None)
        context, stream = Context(threads), Owned(lib.earshot_stream_free)
        context.kept.append(self._scene)
        context.call("stream_open", self._scene, first, stream.address)
        while remaining > 0:
            count = min(frames * max(READ_FRAMES // frames, 1), remaining)
            samples = np.empty((count, len(self.channel_names)), np.float32)
            context.kept[1:] = [samples]
            context.call("stream_read", stream, count, samples.ctypes.data,
                         ctypes.byref(ctypes.c_int64()))
            remaining -= count
            yield from (samples[at:at + frames] for at in range(0, count, frames))
