"""Prints a Markdown table for each group that is named, or for all."""

import json
import os
import shutil
import statistics
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import work
from timing import (EARSHOT, ROOT, csound, earshot, has_pyroomacoustics, openal, oscillator_bank, peak_mib,
                    pyroomacoustics, render_line, timed)

BINAURAL: work.Scene = {"format": "binaural"}
THIRD_ORDER: work.Scene = {"format": "ambisonics", "order": 3}
FORMATS = {"binaural": BINAURAL, "third order": THIRD_ORDER}


def head(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n|---|{'--:|' * (len(names) - 1)}")


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def beside(task: str, first_s: float, second_s: float) -> None:
    row(task, f"{first_s:.3f} s", f"{second_s:.3f} s", f"{second_s / first_s:.2f}")


def race(task: str, scene: work.Scene, peer: Callable[[], float]) -> None:
    times = [(earshot(scene, 5), peer()) for _ in range(4)]
    beside(task, min(t[0] for t in times), min(t[1] for t in times))


def peers() -> None:
    head("scene; other renderer", "earshot", "other renderer", "speed-up")
    noises, cars = work.road_users(work.NOISE), work.road_users(work.CAR)
    race("32 noises between house fronts; OpenAL Soft with 192 voices", {**noises, **work.HOUSE_FRONTS}, lambda: openal(192))
    race("32 cars over asphalt; OpenAL Soft with 256 voices", cars, lambda: openal(256))
    race("32 cars between house fronts; OpenAL Soft with 768 voices", {**cars, **work.HOUSE_FRONTS}, lambda: openal(768))
    race("256 passing noises, binaural; OpenAL Soft", work.traffic(BINAURAL), lambda: openal(256))
    race("256 passing noises, third order; Csound", work.traffic(THIRD_ORDER), lambda: csound(work.csound_traffic(256)))
    race("1,000 placed partials, third order; Csound", work.partials(1000, THIRD_ORDER),
         lambda: csound(work.csound_partials(1000)))
    race("64 passing recordings, binaural; OpenAL Soft with its sinc resampler", work.recordings(BINAURAL),
         lambda: openal(64, "sinc"))


def in_turns(task: str, first: work.Scene, second: work.Scene, rounds: int = 15, **environment: str) -> None:
    """The runs take turns, so that a busy spell of the machine meets both alike."""
    times = [(earshot(first, 1), earshot(second, 1, **environment)) for _ in range(rounds)]
    row(task, *(f"{statistics.median(t[i] for t in times):.3f} s" for i in (0, 1)),
        f"{statistics.median(t[1] / t[0] for t in times):.2f}")


def costs() -> None:
    head("format and change", "baseline", "changed", "ratio")
    for name, output in FORMATS.items():
        plain = work.traffic(output)
        for asset in "wind", "engine":
            in_turns(f"{name}, the model `{asset}`", plain, work.traffic(output, sound={"type": "model", "asset": asset}))
        in_turns(f"{name}, over asphalt", plain, work.over_ground(work.traffic(output)))
        in_turns(f"{name}, 90° wide", plain, work.traffic(output, width=90))
        kernels = "avx2" if "avx512dq" in Path("/proc/cpuinfo").read_text() else "baseline"
        in_turns(f"{name}, kernels forced to `{kernels}`", plain, plain, EARSHOT_KERNELS=kernels)
    in_turns("binaural, 256 more sources that are silent during the scene", work.in_turn(256), work.in_turn(512))


def growth() -> None:
    head("quantity multiplied by ten", "before", "after", "ratio")
    in_turns("sources, from 1,000", work.traffic(BINAURAL, 1000), work.traffic(BINAURAL, 10000), 3)
    in_turns("duration, from 10 s", work.traffic(BINAURAL), work.traffic(BINAURAL, 256, 100), 7)
    cars = {**work.road_users(work.CAR), **work.HOUSE_FRONTS}
    in_turns("cars between house fronts, from 32", cars, {**work.road_users(work.CAR, 320), **work.HOUSE_FRONTS}, 3)
    short, long = ({**work.lane(600, seconds), **work.HOUSE_FRONTS} for seconds in (30, 300))
    in_turns("duration of a lane between house fronts, from 30 s", short, long, 3)
    in_turns("houses beside one car, from 20", work.street(20), work.street(200), 3)
    in_turns("vehicles of a `fleet`, and its duration, from 30", work.fleet(30), work.fleet(300), 3)
    in_turns("curve points, from 20,000", work.long_curve(20000), work.long_curve(200000), 5)
    in_turns("rows of a logged trajectory, from 20,000", work.long_track(20000), work.long_track(200000), 5)
    print(f"\nRendering 10,000 sources on two threads uses {peak_mib(work.traffic(BINAURAL, 10000)):.0f} MiB of memory.")
    print(f"The lane uses {peak_mib(short):.0f} MiB for 30 s, and {peak_mib(long):.0f} MiB for 300 s.")
    print(f"The fleets use {peak_mib(work.fleet(30)):.0f} and {peak_mib(work.fleet(300)):.0f} MiB.")


def example(name: str) -> work.Scene:
    scene: work.Scene = json.loads((ROOT / f"scenes/{name}.json").read_text())
    return scene


def street_changes() -> None:
    head("change", "before", "after", "ratio")
    fronts = work.HOUSE_FRONTS
    in_turns("a lane, from 600 to 6,000 vehicles an hour", work.lane(600), work.lane(6000), 5)
    in_turns("that change between house fronts", {**work.lane(600), **fronts}, {**work.lane(6000), **fronts}, 3)
    far_house = {"footprint": [[2000, 0], [2010, 0], [2010, 12], [2000, 12]]}
    far_wall = {"from": [2000, 0], "to": [2000, 10], "height": 3}
    in_turns("a lane, with a house 2 km away", work.lane(600), {**work.lane(600), "buildings": [far_house]})
    in_turns("a lane, with a wall 2 km away", work.lane(600), {**work.lane(600), "walls": [far_wall]})
    for name, sound in ("noises", work.NOISE), ("cars", work.CAR):
        first = {**work.road_users(sound), **fronts}
        in_turns(f"32 {name} between house fronts, from order 1 to 2", first, {**first, "reflections": {"order": 2}}, 7)
    in_turns("one car, from open ground to 20 houses", work.street(0), work.street(20), 5)
    in_turns("20 houses, from order 2 to 4", work.street(20), {**work.street(20), "reflections": {"order": 4}}, 5)


def streets() -> None:
    street_changes()
    head("example", "audio duration", "`standard`", "`exact`", "speed-up")
    for name in "pass-by", "train", "houses", "barrier", "street":
        scene = example(name)
        standard_s, exact_s = earshot(scene), earshot({**scene, "quality": "exact"}, 1)
        row(f"`{name}`", f"{scene['duration']} s", f"{standard_s:.3f} s", f"{exact_s:.3f} s", f"{exact_s / standard_s:.1f}")
    head("job", "earshot", "audio duration", "times real time")
    beside("300 vehicles an hour among 20 houses", earshot({**work.street(20), **work.lane(300)}, 1), 60)


def room_peer() -> None:
    head("a standing recording in a room", "earshot", "pyroomacoustics, one microphone", "speed-up")
    if not has_pyroomacoustics():
        row("skipped: pyroomacoustics is not installed; set PYROOMACOUSTICS_PYTHON to a Python that has it", "", "", "")
        return
    for name in "mono", "binaural":
        scene = work.standing_recording({"format": name})
        times = [(earshot(scene, 1), pyroomacoustics(scene)) for _ in range(15)]
        beside(name, min(t[0] for t in times), min(t[1] for t in times))


def shortest(scenes: list[work.Scene], rounds: int) -> list[float]:
    times = [[earshot(scene, 1) for scene in scenes] for _ in range(rounds)]
    return [min(column) for column in zip(*times)]


def without(scene: work.Scene, key: str) -> work.Scene:
    return {name: value for name, value in scene.items() if name != key}


def tail_costs() -> None:
    """The sources start at 0, so both tails get the same input, and only their convolutions differ."""
    head("standing noises", "dry", "`reverb` of 0.1 s", "`reverb` of 10 s", "the longer tail adds")
    for count in 1, 1000:
        dry = without(work.room_noises(count), "room")
        dry["sources"] = [{**source, "start": 0} for source in dry["sources"]]
        times = shortest([dry, *({**dry, "reverb": {"rt60": s}} for s in (0.1, 10))], 15)
        row(f"{count:,}", *(f"{s:.3f} s" for s in (*times, times[2] - times[1])))


def image_costs() -> None:
    head("noises", "dry", "`room`, order 0", "order 1", "order 2")
    for count, moving in (1, False), (10, False), (100, False), (1, True), (10, True):
        scene = work.room_noises(count, moving)
        orders = [{**scene, "reflections": {"order": order}} for order in range(3)]
        row(f"{count} {'moving' if moving else 'standing'}",
            *(f"{s:.3f} s" for s in shortest([without(scene, "room"), *orders], 3)))


def rooms() -> None:
    room_peer()
    tail_costs()
    image_costs()


def routes() -> None:
    head("partials", "one-stage", "two-stage", "speed-up over two-stage", "oscillator bank", "speed-up over the bank")
    for count in 10, 100, 1000, 10000:
        scene = work.partials(count, THIRD_ORDER)
        ours_s = earshot(scene)
        others_s = earshot(scene, 1 if count > 100 else 3, EARSHOT_TWO_STAGE="1"), oscillator_bank(count)
        row(f"{count:,}", f"{ours_s:.3f} s", *(cell for s in others_s for cell in (f"{s:.3f} s", f"{s / ours_s:.1f}")))


def thread_times(scene: work.Scene) -> list[float]:
    """One thread, two, and the machine's own limit: half the time of two whole renders at once."""
    pair = ["sh", "-c", '"$@" & "$@" -o out2.wav && wait $!', "sh", *render_line(scene)]
    lines = render_line(scene), render_line(scene, 2), pair
    rounds = [[timed(line, runs=1).wall_s for line in lines] for _ in range(15)]
    return [statistics.median(r[i] for r in rounds) / (2 if i == 2 else 1) for i in range(3)]


def threads() -> None:
    head("passing noises", "one thread", "two threads", "speed-up", "speed-up of two processes")
    for count, seconds in (256, 60), (256, 10), (256, 2), (4000, 2):
        one_s, two_s, limit_s = thread_times(work.traffic(BINAURAL, count, seconds))
        row(f"{count:,} for {seconds} s", f"{one_s:.3f} s", f"{two_s:.3f} s", f"{one_s / two_s:.2f}", f"{one_s / limit_s:.2f}")


def batch(scene: work.Scene) -> float:
    Path("scene.json").write_text(json.dumps(scene))
    taken = timed([EARSHOT, "batch", "scene.json", "--vary", "speed=30..120:10", "--vary", "seed=1..100",
                   "-o", "batch/{index}.wav", "--threads", "2"], runs=1)
    shutil.rmtree("batch")
    return taken.wall_s


def rig() -> None:
    shutil.copytree(ROOT / "examples/rig", ".", dirs_exist_ok=True)
    for array in "near", "far":
        timed([EARSHOT, "batch", f"{array}.json", "--table", "components.csv", "-o", array + "/{component}.wav"], runs=1)
    timed([EARSHOT, "render", "dynamometer.json", "-o", "indicators.wav"], runs=1)
    timed([EARSHOT, "quantify", "rig.json", "-o", "models-50"], runs=1)
    scene = json.loads(Path("pass-by.json").read_text())
    for method in "spectral", "iir", "harmonics":
        scene["parameters"]["method"] = method
        beside(f"five measured components, `{method}`", earshot(scene), scene["duration"])


def jobs() -> None:
    head("job", "earshot", "audio duration", "times real time")
    beside("one binaural pass-by, wall time", timed(render_line(work.pass_by())).wall_s, 4)
    beside("a batch of 1,000 such pass-bys, wall time on two threads", batch(work.pass_by()), 4000)
    beside("that batch with a `vehicle` over asphalt", batch(example("study")), 4000)
    beside("2,000 vehicles an hour over asphalt", earshot(work.lane(2000, 600), 1), 600)
    beside("10,000 drops a second", earshot(work.drops(10000), 2), work.SECONDS)
    beside("64 passing recordings to mono", earshot(work.recordings({"format": "mono"})), 64 * work.SECONDS)
    timed([*render_line(work.bell_in_rain()), "-o", "bell.wav"], runs=1)
    beside("analysing a struck bell in rain", timed([EARSHOT, "analyze", "bell.wav"]).cpu_s, work.SECONDS)
    rig()


def meters() -> None:
    """Loud noise is the slowest input, since every line of its spectrum excites many auditory channels."""
    head("`measure`, one channel of white noise at 89 dB", "earshot", "audio duration", "times real time")
    for rate in 48000, 44100:
        work.write_recording("noise.wav", rate, 30)
        for flag in "", "--loudness-only", "--psychoacoustic":
            task = f"`{flag}`" if flag else "levels only"
            beside(f"{task}, {rate / 1000:g} kHz", timed([EARSHOT, "measure", "noise.wav", *flag.split()], runs=3).cpu_s, 30)


GROUPS = {group.__name__: group for group in (peers, streets, costs, growth, rooms, routes, threads, jobs, meters)}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(GROUPS):
        sys.exit(f"usage: scripts/bench [{' | '.join(GROUPS)}]...")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        work.write_recording()
        for name in sys.argv[1:] or GROUPS:
            GROUPS[name]()
