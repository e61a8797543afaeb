"""Rendered sound, with its calibration."""

import base64
import io
import os
import wave
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from ._library import Context, encode, texts
from ._values import Recording, Samples, add_recording, as_options

MAX_PLAYED_S = 60


@dataclass(frozen=True, eq=False)
class Audio(Recording):
    """The result of a render. NumPy's functions take it as its `samples`."""

    channel_names: tuple[str, ...]

    @property
    def duration(self) -> float:
        """In seconds."""
        return len(self.samples) / self.sample_rate

    def save(self, path: "str | os.PathLike[str]", encoding: str | None = None) -> None:
        """Writes a file that states its format and calibration.

        The extension chooses the container. `encoding` is "float", "pcm24" or "pcm16".
        Only `Scene.save` also keeps a scene's own encoding, loop points and timecode.
        """
        context = Context()
        context.call("recording_save", encode(add_recording(context, "samples", self)),
                     encode(path), texts(as_options({"encoding": encoding})))

    def __array__(self, dtype: npt.DTypeLike = None, copy: bool | None = None) -> npt.NDArray[Any]:
        return np.array(self.samples, dtype) if copy else np.asarray(self.samples, dtype)

    def __repr__(self) -> str:
        return (f"<earshot.Audio: {self.duration:g} s of {self.format} at {self.sample_rate} Hz, "
                f"full scale {self.full_scale_db:.2f} dB>")

    def _preview(self) -> tuple[Samples, str]:
        """At most two channels, and what they are."""
        samples = self.samples[:MAX_PLAYED_S * self.sample_rate]
        if samples.shape[1] <= 2:
            return samples, "all channels"
        if self.format in ("ambisonics", "microphones"):
            return samples[:, :1], "the first channel"
        return samples.sum(axis=1, keepdims=True), "the sum of the channels"

    def _repr_html_(self) -> str:
        """A notebook's player."""
        samples, what = self._preview()
        scale = 32767 / max(float(np.abs(samples).max(initial=0)), 1e-30)
        file = io.BytesIO()
        with wave.open(file, "wb") as out:
            out.setparams((samples.shape[1], 2, self.sample_rate, 0, "NONE", ""))
            out.writeframes(np.rint(scale * samples).astype(np.int16).tobytes())
        data = base64.b64encode(file.getvalue()).decode()
        return (f'<audio controls src="data:audio/wav;base64,{data}"></audio><br><small>'
                f"{len(samples) / self.sample_rate:g} s of {what}, with the peak at full scale"
                "</small>")
