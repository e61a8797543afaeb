"""Loads the C library, and turns its statuses and warnings into Python's."""

import ctypes
import operator
import os
import re
import sys
import threading
import warnings
import weakref
from collections.abc import Callable, Iterable
from ctypes import POINTER, c_char_p, c_double, c_int, c_int64, c_void_p
from pathlib import Path
from typing import Any

import numpy as np

SONAME = "libearshot.so.1"
FILE_ERROR, NO_MEMORY = 2, 3
DICT_NAME = "<dict>"  # what the library calls a scene that has no file

Texts = POINTER(c_char_p)
Handle = POINTER(c_void_p)
OnWarning = ctypes.CFUNCTYPE(None, c_void_p, c_char_p)
OnProgress = ctypes.CFUNCTYPE(c_int, c_void_p, c_double)

# Each function's result, and then its arguments.
SIGNATURES: dict[str, list[Any]] = {
    "version": [c_char_p],
    "context_new": [c_void_p],
    "context_free": [None, c_void_p],
    "error": [c_char_p, c_void_p],
    "error_file": [c_char_p, c_void_p],
    "error_line": [c_int, c_void_p],
    "error_key": [c_char_p, c_void_p],
    "result": [c_char_p, c_void_p],
    "on_warning": [None, c_void_p, OnWarning, c_void_p],
    "on_progress": [None, c_void_p, OnProgress, c_void_p],
    "set_threads": [None, c_void_p, c_int],
    "assets_new": [c_void_p],
    "set_assets": [None, c_void_p, c_void_p],
    "recording_add": [c_int, c_void_p, c_char_p, c_void_p, c_int64, c_int, c_int, Texts],
    "recording_save": [c_int, c_void_p, c_char_p, c_char_p, Texts],
    "scene_load": [c_int, c_void_p, c_char_p, Texts, Handle],
    "scene_parse": [c_int, c_void_p, c_char_p, c_char_p, Texts, Handle],
    "scene_free": [None, c_void_p],
    "scene_frames": [c_int64, c_void_p],
    "scene_sample_rate": [c_int, c_void_p],
    "scene_format": [c_char_p, c_void_p],
    "scene_normalization": [c_char_p, c_void_p],
    "scene_channel_name": [c_char_p, c_void_p, c_int],
    "scene_source_name": [c_char_p, c_void_p, c_int],
    "render": [c_int, c_void_p, c_void_p, c_int64, c_int64, c_void_p],
    "render_source": [c_int, c_void_p, c_void_p, c_int, c_int64, c_int64, c_void_p],
    "render_file": [c_int, c_void_p, c_void_p, c_int64, c_int64, c_char_p],
    "render_labels": [c_int, c_void_p, c_void_p, c_int64, c_int64, c_char_p],
    "rendered_full_scale_db": [c_double, c_void_p],
    "stream_open": [c_int, c_void_p, c_void_p, c_int64, Handle],
    "stream_read": [c_int, c_void_p, c_void_p, c_int64, c_void_p, POINTER(c_int64)],
    "stream_free": [None, c_void_p],
    "measure": [c_int, c_void_p, c_char_p, Texts],
    "analyze": [c_int, c_void_p, c_char_p, c_char_p, Texts],
    "fit": [c_int, c_void_p, c_char_p, c_char_p, Texts],
    "batch": [c_int, c_void_p, c_char_p, c_char_p, Texts],
    "example": [c_int, c_void_p, c_char_p],
}


class SceneError(ValueError):
    """A mistake in a scene, an option or an array.

    `file`, `line` and `key` give its place, and are None where that is unknown.
    """

    def __init__(self, message: str, file: str | None = None, line: int | None = None,
                 key: str | None = None) -> None:
        super().__init__(message)
        self.file, self.line, self.key = file, line, key


class EarshotWarning(UserWarning):
    """Something that earshot accepts, but that may not be what was meant."""


def load() -> ctypes.CDLL:
    """A wheel and a build folder have the library inside the package."""
    own = Path(__file__).parent / SONAME
    library = ctypes.CDLL(str(own) if own.exists() else SONAME)
    for name, (result, *arguments) in SIGNATURES.items():
        function = getattr(library, "earshot_" + name)
        function.restype, function.argtypes = result, arguments
    return library


lib = load()

# glibc returns freed memory to the system at once, until it has seen a large block freed. A loop of
# short renders would then spend up to two thirds of its time on page faults.
np.empty(16 << 20, np.uint8)


class SharedAssets:
    """The cache of all scenes in this process. A child gets a new one, whose lock is free."""

    def __init__(self) -> None:
        self.renew()
        os.register_at_fork(after_in_child=self.renew)

    def renew(self) -> None:
        self.handle = lib.earshot_assets_new()


ASSETS = SharedAssets()


def decode(text: bytes) -> str:
    return text.decode(errors="replace")


def message_of(text: bytes) -> str:
    """A dict has no lines, so its place is the key alone."""
    return re.sub(rf"({DICT_NAME}|\.earshot-dict-\w+\.json)(:\d+)*[:,] ", "", decode(text))


def version() -> str:
    return decode(lib.earshot_version())


def encode(text: "str | os.PathLike[str]") -> bytes:
    encoded = os.fsencode(text)
    if b"\0" in encoded:
        raise SceneError(f"{text!r} has a NUL character; remove it")
    return encoded


def texts(items: Iterable[str]) -> Any:
    """A list of C strings that ends with NULL."""
    encoded = [encode(item) for item in items]
    return (c_char_p * (len(encoded) + 1))(*encoded)


def warn(message: str) -> None:
    """Attributes the warning to the first caller outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, EarshotWarning, stacklevel=level)


class Context:
    """The library's context for the calls of one operation."""

    def __init__(self, threads: int = 0) -> None:
        self.handle = lib.earshot_context_new()
        if not self.handle:
            raise MemoryError
        weakref.finalize(self, lib.earshot_context_free, self.handle).atexit = False
        # The callbacks do not refer to `self`, so that it is freed at once after its last use.
        said: list[str] = []
        cancelled = threading.Event()
        self.said, self.cancelled = said, cancelled
        self.callbacks = (OnWarning(lambda _, message: said.append(message_of(message))),
                          OnProgress(lambda _, done: cancelled.is_set()))
        self.kept: list[object] = []  # what the library's pointers point into
        lib.earshot_on_warning(self.handle, self.callbacks[0], None)
        lib.earshot_on_progress(self.handle, self.callbacks[1], None)
        lib.earshot_set_threads(self.handle, max(0, min(operator.index(threads), 4096)))
        lib.earshot_set_assets(self.handle, ASSETS.handle)

    def call(self, name: str, *arguments: object) -> str:
        """Calls a function that returns a status, and returns its result."""
        function = getattr(lib, "earshot_" + name)
        status = self.interruptibly(lambda: int(function(self.handle, *arguments)))
        while self.said:
            warn(self.said.pop(0))
        if status:
            raise self.error(status)
        return decode(lib.earshot_result(self.handle))

    def interruptibly(self, work: Callable[[], int]) -> int:
        """Python raises KeyboardInterrupt only in its main thread, and never through C code.

        That thread therefore only waits, and cancels the work if it is interrupted.
        """
        if threading.current_thread() is not threading.main_thread():
            return work()
        statuses: list[int] = []
        done = threading.Event()

        def run() -> None:
            try:
                statuses.append(work())
            finally:
                done.set()

        thread = threading.Thread(target=run, name="earshot")
        try:
            thread.start()
            done.wait()
        except BaseException:
            self.cancelled.set()
            if thread.ident:
                done.wait()
            raise
        thread.join()
        return statuses[0]

    def error(self, status: int) -> Exception:
        message = message_of(lib.earshot_error(self.handle))
        file, key = (decode(function(self.handle)) or None
                     for function in (lib.earshot_error_file, lib.earshot_error_key))
        if status == NO_MEMORY:
            return MemoryError(message)
        if status == FILE_ERROR and not key:
            return OSError(message)
        if file == DICT_NAME:
            return SceneError(message, key=key)
        return SceneError(message, file, lib.earshot_error_line(self.handle) or None, key)
