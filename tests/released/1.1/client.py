"""A script written against release 1.1. It uses every public name and prints the results."""

import json
from pathlib import Path

import earshot
import numpy as np

STUDY = "study/study.json"

audio = earshot.render(STUDY, {"output.format": "stereo"}, speed=70)
print(isinstance(audio, earshot.Audio), audio.samples.shape, audio.samples.dtype, audio.duration)
print(audio.sample_rate, f"{audio.full_scale_db:.2f}", audio.format, audio.channel_names)
print(np.asarray(audio).shape, audio.normalization, isinstance(earshot.__version__, str))
audio.save("render.wav", encoding="pcm24")

scene = earshot.Scene(json.loads(Path(STUDY).read_text()), seed=2)
print(scene.frames, scene.sample_rate, scene.format, scene.normalization)
print(scene.channel_names, scene.source_names)
print([block.shape for block in scene.blocks(1500, start=0.1, threads=1)])
scene.render(start=0.1, end=0.4, threads=1).save("range.wav")
scene.stems(0, 0.2)["hum"].save("stem.wav")
scene.save("scene.wav", end=0.3)
print(list(earshot.stems(STUDY)), len(scene.labels(0, 0.2)))
row = earshot.labels(STUDY, distance=5)[0]
print(row["source"], row["time_s"], round(row["distance_m"]), row["lane"])

take = np.sin(2 * np.pi * 1000 * np.arange(4000) / 8000)
source = {"sound": {"type": "sample", "data": take, "sample_rate": 8000},
          "position": {"points": np.array([[0, 5, 5, 0], [2, 5, -5, 0]])}}
earshot.render({"duration": 0.3, "output": {"format": "mono", "sample_rate": 8000},
                "sources": [source]}).save("array.wav")
print(round(earshot.measure(take, 8000, full_scale_db=100)["channels"][0]["leq_db"]))
print(len(earshot.measure(audio, thirds=True)["channels"]))
earshot.analyze(take, 8000, output="model.json", partials=5)

fitted = earshot.fit("inputs/pass.wav", speed_kmh=60)
print(fitted["file"], fitted["speed_from"], round(fitted["scene"]["parameters"]["speed_kmh"]))
rows = earshot.batch(STUDY, "set/{index}.wav", vary={"speed": [30, 50]}, draw={"distance": "5..9"},
                     count=1, settings={"duration": 0.4}, match="meter_lae=50")
print([(row["file"], row["speed"], round(row["meter_lae_db"])) for row in rows])
print("sources" in earshot.example("train"), issubclass(earshot.EarshotWarning, UserWarning))

Path("wrong.txt").write_text('{"sources": [{"sound": {"type": "noise"}}],\n"duration": -1}')
try:
    earshot.render("wrong.txt")
except earshot.SceneError as error:
    print(isinstance(error, ValueError), error.file, error.line, error.key)
