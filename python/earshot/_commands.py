"""One function for each job. Options are the command's flags, with underscores for dashes."""

import contextlib
import json
import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy.typing as npt

from ._audio import Audio
from ._library import Context, encode, texts
from ._scene import Row, Scene, SceneLike, read_table
from ._values import add_recording, as_options, as_text, mistake, plain

PathLike: TypeAlias = "str | os.PathLike[str]"
AudioLike: TypeAlias = "Audio | npt.ArrayLike | PathLike"
Settings: TypeAlias = Mapping[str, object] | None


def example(name: str) -> dict[str, Any]:
    """A shipped scene, such as "pass-by"."""
    return dict(json.loads(Context().call("example", encode(name))))


def render(scene: SceneLike, settings: Settings = None, /, **parameters: object) -> Audio:
    """Renders a dict or a JSON file. The arguments are those of `Scene`."""
    return Scene(scene, settings, **parameters).render()


def stems(scene: SceneLike, settings: Settings = None, /,
          **parameters: object) -> dict[str, Audio]:
    """Renders each source of a scene alone. The arguments are those of `Scene`."""
    return Scene(scene, settings, **parameters).stems()


def labels(scene: SceneLike, settings: Settings = None, /, **parameters: object) -> list[Row]:
    """Each source's direction, distance and level over time. The arguments are those of `Scene`."""
    return Scene(scene, settings, **parameters).labels()


def name_of(context: Context, audio: AudioLike, sample_rate: float | None) -> bytes:
    """The path of a file, or the name that stands for an array."""
    if not isinstance(audio, (str, os.PathLike)):
        return encode(add_recording(context, "samples", audio, sample_rate))
    if sample_rate is not None:
        raise mistake("sample_rate", "a file states its own; leave this out")
    return encode(audio)


def measure(audio: AudioLike, sample_rate: float | None = None,
            **options: object) -> dict[str, Any]:
    """Measures an `Audio`, a file or an array, and returns what `earshot measure --json` prints.

    An array is frames × channels, in pascals unless `full_scale_db` is given. Other options
    include `thirds=True`, `history=0.1` and `psychoacoustic=True`.
    """
    context = Context()
    name = name_of(context, audio, sample_rate)
    return dict(json.loads(context.call("measure", name, texts([*as_options(options), "as=json"]))))


def analyze(audio: AudioLike, sample_rate: float | None = None, *, output: PathLike,
            **options: object) -> None:
    """Writes the model of an `Audio`, a file or an array to `output`, for a `model` sound."""
    context = Context()
    context.call("analyze", name_of(context, audio, sample_rate), encode(output),
                 texts(as_options(options)))


def fit(audio: AudioLike, sample_rate: float | None = None, *, output: "PathLike | None" = None,
        threads: int = 0, **options: object) -> dict[str, Any]:
    """Fits a scene to the recording of one pass, with options such as `speed_kmh=50`.

    Returns what `earshot fit --json` prints, with the scene itself as a dict under "scene".
    The scene is also written to `output`, if that is given; otherwise "file" is None.
    """
    context = Context(threads)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(output or Path(folder, "fit.json"))
        summary = context.call("fit", name_of(context, audio, sample_rate), encode(path),
                               texts([*as_options(options), "as=json"]))
        return {**json.loads(summary), "file": os.fspath(output) if output else None,
                "scene": json.loads(path.read_text("utf-8"))}


def value_lists(option: str, lists: Settings) -> list[str]:
    """Each value is a list, or text in the command's syntax, such as "30..90:20"."""
    def joined(name: str, values: object) -> str:
        if option == "draw" and isinstance(values, tuple) and len(values) == 2:
            raise mistake(name, 'write a range as "5..20", and a choice of values as a list')
        if isinstance(values, Iterable) and not isinstance(values, str):
            return ",".join(as_text(value, name) for value in values)
        return values if isinstance(values, str) else as_text(values, name)
    return [f"{option}={name}={joined(name, values)}" for name, values in (lists or {}).items()]


def batch(scene: SceneLike, output: PathLike, *, vary: Settings = None, draw: Settings = None,
          settings: Settings = None, threads: int = 0, **options: object) -> list[Row]:
    """Renders many variants of a scene to files, and returns the rows of the manifest.

    `output` is a template such as "set/{speed}.wav". `vary={"speed": [30, 50]}` renders every
    value, and `draw={"distance": "5..20"}` with `count=100` draws them. Other options include
    `match="meter_lae=70"` and `labels="set/{index}.csv"`. A dict cannot hold audio arrays here.
    Each row's "file" is relative to the working directory, and is all that a dry run gives. A
    shard gives the rows that any shard has finished.
    """
    flags = [*value_lists("vary", vary), *value_lists("draw", draw), *as_options(options),
             *(f"set={name}={as_text(value, name)}" for name, value in (settings or {}).items())]
    with contextlib.ExitStack() as stack:
        if isinstance(scene, Mapping):
            # The file lies in the working directory, to which the dict's file names are relative.
            file = stack.enter_context(
                tempfile.NamedTemporaryFile("w", prefix=".earshot-dict-", suffix=".json", dir="."))
            json.dump(plain(scene, ""), file)
            file.flush()
            scene = Path(file.name).name
        result = Context(threads).call("batch", encode(scene), encode(output), texts(flags))
    if options.get("dry_run"):
        return [{"file": line} for line in result.splitlines()]
    manifest = Path(result.rpartition("manifest.csv: ")[0] + "manifest.csv")
    rows = read_table(manifest.read_text("utf-8")) if manifest.exists() else []
    return [{**row, "file": str(manifest.parent / str(row["file"]))} for row in rows]
