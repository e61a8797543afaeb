"""The Python package, as a script uses it."""

import base64
import concurrent.futures
import io
import json
import multiprocessing
import os
import pickle
import re
import signal
import subprocess
import threading
import wave
from pathlib import Path

import numpy as np
import pytest

import earshot

SINE = 0.02 * 2**0.5 * np.sin(2 * np.pi * 1000 * np.arange(44100) / 44100)  # 60 dB


def scene(*sources, form="mono", **keys):
    sources = sources or [{"name": "hum", "sound": {"type": "noise"}, "position": [10, 0, 0]}]
    return {"duration": 1, "air": {"absorption": False}, "output": {"format": form},
            "sources": sources, **keys}


def sample(data, **keys):
    return {"name": "take", "sound": {"type": "sample", "data": data, "sample_rate": 44100, **keys},
            "doppler": False}


def level_db(audio, *rate):
    return earshot.measure(audio, *rate)["channels"][0]["leq_db"]


def peak(seed):
    return np.abs(earshot.render(scene(), seed=seed).samples).max()


@pytest.mark.parametrize("form", ["mono", "binaural", "5.1", "ambisonics"])
def test_a_saved_result_is_what_the_command_renders(form):
    keys = scene(output={"format": form, "full_scale_db": 100})
    Path("a.json").write_text(json.dumps(keys))
    subprocess.run([os.environ["EARSHOT"], "render", "a.json", "-o", "command.wav"], check=True)
    audio = earshot.render(keys)
    audio.save("saved.wav")
    assert audio.samples.tobytes() in Path("command.wav").read_bytes()
    assert earshot.render(Path("a.json")).samples.tobytes() == audio.samples.tobytes()
    channels = [earshot.measure(x)["channels"] for x in ("command.wav", "saved.wav", audio)]
    assert channels[0] == channels[1] == channels[2]


def test_channels_and_sources_have_names():
    loaded = earshot.Scene(scene(form="5.1"))
    assert loaded.channel_names[:4] == ("L", "R", "C", "LFE") and loaded.source_names == ("hum",)


@pytest.mark.parametrize("data", [
    SINE, SINE.astype(">f4"), SINE.astype(np.float16), SINE.tolist(), np.repeat(SINE, 2)[::2],
    np.asfortranarray(np.stack([SINE, SINE], axis=1)), SINE[::-1]], ids=range(7))
def test_arrays_of_any_type_and_order_keep_their_level(data):
    assert level_db(data, 44100) == pytest.approx(60, abs=0.02)
    assert level_db(earshot.render(scene(sample(data)))) == pytest.approx(60, abs=0.1)


def test_an_array_may_change_after_the_call():
    data = SINE.astype(np.float32)
    loaded = earshot.Scene(scene(sample(data)))
    data *= 0.1
    assert level_db(earshot.render(scene(sample(data)))) == pytest.approx(40, abs=0.1)
    assert level_db(loaded.render()) == pytest.approx(60, abs=0.1)


@pytest.mark.parametrize("data", [
    np.array([0, np.nan]), np.array([1e300]), np.zeros((2, 4000)), np.zeros((4, 2, 2)), np.zeros(0),
    SINE.astype(complex), np.array(["a"]), [[1], [1, 2]], None, 3, object(),
    np.ma.masked_less(SINE, 0)], ids=range(12))
def test_a_bad_array_names_its_key(data):
    with pytest.raises(earshot.SceneError, match=r"sources\.take\.sound\.data"):
        earshot.render(scene(sample(data)))


@pytest.mark.parametrize("value", [np.nan, b"1", {1: 2}, {1}, 1j, np.array([np.inf]), "\0", 9**99])
def test_a_bad_value_names_its_key(value):
    with pytest.raises(earshot.SceneError, match="duration"):
        earshot.render(scene(duration=value))


def test_a_dict_that_contains_itself_is_refused():
    endless = scene()
    endless["listener"] = endless
    with pytest.raises(earshot.SceneError, match="contains itself"):
        earshot.render(endless)


def test_an_error_has_its_place_and_survives_pickling():
    Path("a.json").write_text('{"sources": [],\n"duration": -1}')
    with pytest.raises(ValueError) as raised:
        earshot.render("a.json")
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.file, error.line, error.key) == ("a.json", 2, "duration")
    with pytest.raises(OSError, match="lost.json"):
        earshot.render("lost.json")


def test_a_warning_points_at_the_caller():
    with pytest.warns(earshot.EarshotWarning, match="no effect") as said:
        earshot.render(scene(output={"format": "mono", "order": 2}))
    assert said[0].filename == __file__


def test_stems_blocks_and_ranges_agree_with_the_mix():
    loaded = earshot.Scene(scene(*scene()["sources"], sample(SINE), form="stereo"))
    mix, stems = loaded.render().samples, loaded.stems()
    assert list(stems) == ["hum", "take"]
    assert np.allclose(stems["hum"].samples + stems["take"].samples, mix, atol=1e-7)
    assert np.array_equal(np.concatenate(list(loaded.blocks(777))), mix)
    assert np.array_equal(loaded.render(0.25, 0.5).samples, mix[12000:24000])


def test_labels_give_the_position_and_keep_a_name_as_text():
    rows = earshot.labels(scene({"name": "1", "sound": {"type": "noise"}, "position": [0, 5, 0]}))
    assert (rows[5]["source"], rows[5]["distance_m"], rows[5]["azimuth_deg"]) == ("1", 5, 90)


def test_a_model_of_an_array_has_its_level():
    earshot.analyze(np.random.default_rng(1).normal(0, 0.2, 96000), 48000, output="model.json")
    audio = earshot.render(scene({"sound": {"type": "model", "file": "model.json"}}))
    assert level_db(audio) == pytest.approx(80, abs=0.5)


def test_a_fit_finds_the_distance_of_a_pass():
    passing = {"sound": {"type": "noise"},
               "position": {"pass_by": {"speed_kmh": 50, "distance": 8}}}
    audio = earshot.render(scene(passing, duration=6), {"output.sample_rate": 16000})
    fitted = earshot.fit(audio, speed_kmh=50, threads=1)
    assert fitted["distance_m"] == pytest.approx(8, rel=0.15)
    assert level_db(earshot.render(fitted["scene"])) == pytest.approx(level_db(audio), abs=1)


def test_a_batch_returns_its_manifest():
    rows = earshot.batch(scene(), "set/{seed}.wav", vary={"seed": range(3)})
    assert [row["seed"] for row in rows] == [0, 1, 2] and os.listdir() == ["set"]
    assert earshot.render(scene(), seed=2).samples.tobytes() in Path("set/2.wav").read_bytes()


def test_text_stays_text_in_settings_and_manifests():
    named = scene({"name": "$n", "sound": {"type": "noise"}}, parameters={"n": "x"})
    assert earshot.Scene(named, n="007").source_names == ("007",)
    rows = earshot.batch(scene(parameters={"n": "x"}), "set/{index}.wav",
                         vary={"n": ["a,b", "007"]})
    assert [(row["n"], row["file"]) for row in rows] == [("a,b", "set/1.wav"), ("007", "set/2.wav")]
    with pytest.raises(earshot.SceneError, match="write a range"):
        earshot.batch(scene(), "set/{index}.wav", draw={"seed": (1, 9)}, count=2)


def test_a_result_as_data_keeps_its_rate_and_format():
    field = earshot.render(scene(output={"format": "ambisonics", "sample_rate": 16000}))
    with pytest.raises(earshot.SceneError, match="16000 Hz"):
        earshot.render(scene(sample(field)))
    pressure = earshot.render(scene(sample(field, sample_rate=None, channel=1)))
    assert level_db(pressure) == pytest.approx(level_db(field), abs=0.3)
    with pytest.warns(earshot.EarshotWarning, match="use channel 1"):
        earshot.analyze(field, output="model.json")


def test_a_result_states_its_format_in_the_words_of_the_scene():
    field = earshot.render(scene(output={"format": "ambisonics", "normalization": "n3d"}))
    assert (field.format, field.normalization) == ("ambisonics", "n3d")
    field.save("field.wav")
    assert b"format=ambisonics n3d" in Path("field.wav").read_bytes()
    assert earshot.Scene(scene()).normalization is None


def test_headphones_may_be_an_array():
    response = np.zeros((512, 2))
    response[:2] = [[1], [0.5]]
    earshot.Audio(response, 48000, 93.98, "stereo", ("L", "R")).save("phones.wav")
    none = earshot.render(scene(form="binaural")).samples
    array, file = (
        earshot.render(scene(form="binaural"), {"output.headphones": phones}).samples
        for phones in ({"data": response, "sample_rate": 48000}, "phones.wav"))
    assert np.array_equal(array, file) and not np.allclose(array, none, atol=1e-5)


def test_processes_and_threads_render_the_same():
    alone = [peak(seed) for seed in range(4)]
    with concurrent.futures.ThreadPoolExecutor(3) as threads:
        assert list(threads.map(peak, range(4))) == alone
    with multiprocessing.get_context("fork").Pool(2) as processes:
        assert processes.map_async(peak, range(4)).get(60) == alone


def test_another_thread_runs_and_interrupts_a_render():
    """The render would take many minutes."""
    sources = [{"sound": {"type": "noise"}, "position": [k + 1, 0, 0]} for k in range(400)]
    loaded = earshot.Scene(scene(*sources, duration=36000))
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        loaded.save("long.flac")
    assert os.listdir() == []


def test_a_notebook_gets_a_player():
    page = earshot.render(scene(form="7.1"))._repr_html_()
    with wave.open(io.BytesIO(base64.b64decode(re.search('base64,(.*?)"', page)[1]))) as file:
        assert (file.getnchannels(), file.getnframes()) == (1, 48000)


@pytest.mark.parametrize("page, file", [("README.md", "pass-by.wav"),
                                        ("docs/how-to/python.md", "set/50.wav")])
def test_the_manuals_code_runs(page, file):
    text = (Path(__file__).parents[2] / page).read_text()
    exec("".join(re.findall(r"^```python\n(.*?)^```", text, re.M | re.S)), {})
    assert Path(file).exists()
