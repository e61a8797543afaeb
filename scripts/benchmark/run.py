"""Times whole commands, start-up and file writing included, and prints a Markdown table."""

import json
import os
import resource
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import work

ROOT = Path(__file__).resolve().parents[2]
RUNS = 5
BINAURAL = {"format": "binaural"}
THIRD_ORDER = {"format": "ambisonics", "order": 3}


class Time(NamedTuple):
    cpu_s: float
    wall_s: float


def timed(command: list[str], text: str = "", runs: int = RUNS, **environment: str) -> Time:
    """The best of several runs, since other work on the machine only ever adds time."""
    times = []
    for _ in range(runs):
        cpu_s, wall_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
        subprocess.run(command, input=text, text=True, capture_output=True, check=True,
                       env={**os.environ, **environment})
        times.append(Time(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - cpu_s,
                          time.perf_counter() - wall_s))
    return Time(min(t.cpu_s for t in times), min(t.wall_s for t in times))


def earshot(scene: work.Scene, threads: int = 1, runs: int = RUNS, **environment: str) -> Time:
    Path("scene.json").write_text(json.dumps(scene))
    return timed([str(ROOT / "build/earshot"), "render", "scene.json", "--threads", str(threads)],
                 "", runs, **environment)


def analysis() -> Time:
    earshot(work.bell_in_rain(), runs=1)
    return timed([str(ROOT / "build/earshot"), "analyze", "scene.wav", "-o", "model.json"])


def batch(scene: work.Scene) -> Time:
    Path("scene.json").write_text(json.dumps(scene))
    time_taken = timed([str(ROOT / "build/earshot"), "batch", "scene.json", "--vary", "speed=30..120:10",
                        "--vary", "seed=1..100", "-o", "batch/{index}.wav", "--threads", "2"], runs=1)
    shutil.rmtree("batch")
    return time_taken


def openal(count: int, *flags: str) -> Time:
    return timed([str(ROOT / "build/openal_peer"), str(work.SECONDS), *flags],
                 work.openal_input(count), 2, ALSOFT_DRIVERS="null")


def csound(piece: str) -> Time:
    Path("peer.csd").write_text(piece)
    return timed(["csound", "peer.csd"], runs=2)


def row(task: str, ours_s: float, other: str, other_s: float) -> None:
    print(f"| {task} | {ours_s:.3f} s | {other} | {other_s:.3f} s | {other_s / ours_s:.2f} |",
          flush=True)


def halves(seconds: float) -> Time:
    """Two processes that share nothing, each with half of the last scene: the machine's own limit."""
    line = f'"$0" render scene.json --threads 1 --to {seconds / 2} -o a.wav & ' \
           f'"$0" render scene.json --threads 1 --from {seconds / 2} -o b.wav && wait $!'
    return timed(["sh", "-c", line, str(ROOT / "build/earshot")], runs=1)


def threads(name: str, scene: work.Scene) -> None:
    """Wall times. The runs take turns, so that a busy spell of the machine meets all alike."""
    rounds = [(earshot(scene, 2, 1).wall_s, earshot(scene, 1, 1).wall_s,
               halves(scene["duration"]).wall_s) for _ in range(4 * RUNS)]
    two_s, one_s, apart_s = (statistics.median(r[i] for r in rounds) for i in range(3))
    row(f"two threads, {name}", two_s, "one thread", one_s)
    row("the same", two_s, "two processes, half each", apart_s)


def main() -> None:
    print("| work | earshot | beside | its time | ratio |\n|---|--:|---|--:|--:|")
    work.write_recording()
    binaural, ambisonic = work.traffic(BINAURAL), work.traffic(THIRD_ORDER)
    row("256 passing noises, binaural", earshot(binaural).cpu_s, "OpenAL Soft", openal(256).cpu_s)
    row("the same, third order", earshot(ambisonic).cpu_s,
        "Csound", csound(work.csound_traffic(256)).cpu_s)
    drops = work.drops(10000)
    row("10,000 drops a second, binaural", earshot(drops, runs=2).cpu_s, "real time", drops["duration"])
    row("analysing a struck bell in rain", analysis().cpu_s, "real time", work.SECONDS)
    row("64 passing recordings, mono", earshot(work.recordings({"format": "mono"})).cpu_s,
        "their summed length", 64 * work.SECONDS)
    road = work.road()
    row("2,000 vehicles an hour over asphalt, binaural", earshot(road, runs=1).cpu_s, "real time",
        road["duration"])
    row("a batch of 1,000 pass-bys of a model, two threads", batch(work.pass_by()).wall_s, "real time", 4000)
    row("the same of a vehicle over asphalt",
        batch(json.loads((ROOT / "scenes/study.json").read_text())).wall_s, "real time", 4000)
    threads("binaural", binaural)
    threads("third order", ambisonic)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
