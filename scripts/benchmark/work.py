"""The work that is timed, as earshot scenes and in each peer's terms."""

import math
import random
import wave
from typing import Any, NamedTuple

Scene = dict[str, Any]
SECONDS = 10


class Passer(NamedTuple):
    speed_mps: float
    distance_m: float
    azimuth_deg: float
    nearest_s: float


def passers(count: int, seconds: float = SECONDS) -> list[Passer]:
    """30 to 130 km/h at 4 to 30 m, spread evenly over directions and times."""
    return [Passer((30 + 100 * i / count) / 3.6, 4 + 26 * (0.618 * i % 1), 360 * (0.382 * i % 1),
                   seconds * (0.7549 * i % 1)) for i in range(count)]


def traffic(output: Scene, count: int = 256, seconds: float = SECONDS, **keys: Any) -> Scene:
    sources = [{"sound": {"type": "noise", "color": "pink"},
                "position": {"pass_by": {"speed": p.speed_mps, "distance": p.distance_m,
                                         "azimuth": p.azimuth_deg, "at": p.nearest_s}},
                **keys} for p in passers(count, seconds)]
    return {"duration": seconds, "output": output, "sources": sources}


def over_ground(scene: Scene) -> Scene:
    """Tyres and exhausts: the sources lie 0.3 m above asphalt."""
    for source in scene["sources"]:
        source["position"]["pass_by"]["height"] = 0.3
    return {**scene, "ground": "asphalt", "listener": {"position": [0, 0, 1.5]}}


class Sine(NamedTuple):
    hz: float
    azimuth_deg: float
    elevation_deg: float


def sines(count: int) -> list[Sine]:
    """50 Hz to 10 kHz, from all over the sphere. Each glides up by 1 %."""
    return [Sine(50 * 200 ** (i / count), 360 * (0.382 * i % 1),
                 math.degrees(math.asin(2 * (0.7549 * i % 1) - 1))) for i in range(count)]


def partials(count: int, output: Scene) -> Scene:
    rows = [{"frequency": [[0, s.hz], [SECONDS, 1.01 * s.hz]], "level_db": 40,
             "position": {"azimuth": s.azimuth_deg, "elevation": s.elevation_deg}} for s in sines(count)]
    return {"duration": SECONDS, "output": output,
            "sources": [{"sound": {"type": "partials", "partials": rows}, "position": [0, 0, 0]}]}


def in_turn(count: int) -> Scene:
    """256 sources that sound, and others that ended before the scene or begin after it."""
    scene = traffic({}, 256)
    idle = traffic({}, count - 256)["sources"] if count > 256 else []
    scene["sources"] += [{**s, **({"start": 2 * SECONDS} if i % 2 else {"start": -9, "end": -8})}
                         for i, s in enumerate(idle)]
    return scene


def long_curve(points: int) -> Scene:
    glide = [[SECONDS * i / points, 500 + 100 * math.sin(20 * i / points)] for i in range(points)]
    return {"duration": SECONDS, "sources": [{"sound": {"type": "tone", "frequency": glide}}]}


def long_track(rows: int) -> Scene:
    with open(f"track-{rows}.csv", "w") as file:
        file.write("t,x,y\n")
        for i in range(rows):
            file.write(f"{SECONDS * i / rows},{8 + math.sin(5 * i / rows)},{100 * i / rows - 50}\n")
    return {"duration": SECONDS, "sources": [{"sound": {"type": "noise"}, "position": {"file": f"track-{rows}.csv"}}]}


def write_recording(name: str = "recording.wav", rate: int = 44100, seconds: int = 3) -> None:
    with wave.open(name, "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        file.writeframes(random.Random(1).randbytes(2 * seconds * rate))


def recordings(output: Scene) -> Scene:
    return traffic(output, 64, sound={"type": "sample", "file": "recording.wav", "loop": True})


def pass_by() -> Scene:
    car = {"sound": {"type": "model", "asset": "engine"}, "position": {"pass_by": {"speed_kmh": "$speed"}}}
    return {"parameters": {"speed": 50}, "duration": 4, "sources": [car]}


ASPHALT: Scene = {"earshot": 2, "duration": SECONDS, "ground": "asphalt", "listener": {"position": [0, 0, 1.5]}}
HOUSE_FRONTS: Scene = {"walls": [{"from": [x, -500], "to": [x, 500], "height": 15} for x in (-2, 13)],
                       "reflections": {"order": 1}}
NOISE: Scene = {"type": "noise", "color": "pink"}
CAR: Scene = {"type": "vehicle"}


def road_users(sound: Scene, count: int = 32, seconds: float = SECONDS) -> Scene:
    """30 to 130 km/h at 3 to 11 m, all along one road. A noise is 0.5 m above it."""
    ways = [{"speed": p.speed_mps, "distance": 3 + 8 * (0.618 * i % 1), "at": p.nearest_s, "height": 0.5 * (sound == NOISE)}
            for i, p in enumerate(passers(count, seconds))]
    return {**ASPHALT, "duration": seconds, "sources": [{"sound": sound, "position": {"pass_by": way}} for way in ways]}


def lane(flow: float, seconds: float = 60) -> Scene:
    return {**ASPHALT, "duration": seconds, "sources": [{"sound": {"type": "traffic", "flow": flow}, "position": [7, 0, 0]}]}


def fleet(vehicles: int) -> Scene:
    """A car sets off every two seconds, and is logged for 20 s."""
    with open(f"fleet-{vehicles}.csv", "w") as file:
        file.write("t,id,x,y\n")
        for i in range(vehicles):
            file.writelines(f"{2 * i + t},car{i},{5 + i % 2 * 3.5},{14 * (t - 10) * (-1) ** i}\n" for t in range(21))
    return {**ASPHALT, "duration": 2 * vehicles + 20, "sources": [{"fleet": {"file": f"fleet-{vehicles}.csv"}}]}


def street(houses: int) -> Scene:
    """A car passes between two rows of houses, which grow longer with their number."""
    buildings = []
    for i in range(houses):
        x, y = (14 if i % 2 else -14), 18 * (i // 2 - houses // 4)
        buildings.append({"footprint": [[x, y], [x + 10, y], [x + 10, y + 12], [x, y + 12]], "height": 7 + i // 2 % 5})
    car = {"sound": {"type": "vehicle"}, "position": {"pass_by": {"speed_kmh": 50, "distance": 7.5}}}
    return {**ASPHALT, "buildings": buildings, "sources": [car]}


def in_room(output: Scene, sources: list[Scene]) -> Scene:
    return {"earshot": 2, "duration": SECONDS, "output": output, "sources": sources,
            "room": {"size": [6, 5, 3], "corner": [0, 0, 0], "rt60": 0.5},
            "listener": {"position": [4, 2, 1.2]}}


def standing_recording(output: Scene) -> Scene:
    write_recording("dry.wav", 48000, SECONDS)
    return in_room(output, [{"sound": {"type": "sample", "file": "dry.wav"}, "position": [2, 3.5, 1.5]}])


def room_noises(count: int, moving: bool = False) -> Scene:
    """Pink noises all over the room. A moving one walks 1 m."""
    sources: list[Scene] = []
    for i in range(count):
        x, y, z = 0.5 + 2 * (0.618 * i % 1), 0.5 + 4 * (0.7549 * i % 1), 0.5 + 2 * (0.5698 * i % 1)
        position = {"points": [[0, x, y, z], [SECONDS, x + 1, y, z]]} if moving else [x, y, z]
        sources.append({"sound": {"type": "noise", "color": "pink"}, "position": position})
    return in_room({"format": "binaural"}, sources)


def drops(rate: int) -> Scene:
    sound = {"type": "population", "sound": {"type": "drop"}, "rate": rate, "area": [20, 20, 0],
             "pitch_spread": 6}
    return {"duration": SECONDS, "sources": [{"sound": sound, "position": [0, 0, -1.5]}]}


def bell_in_rain() -> Scene:
    """Modes, partials, transients and noise: every stage of the analysis has work."""
    sources = [{"sound": {"type": "impact", "material": "bell"}, "start": 0.5},
               {"sound": {"type": "rain"}, "level_db": 25},
               {"sound": {"type": "model", "asset": "mosquito"}, "level_db": 35}]
    return {"duration": SECONDS, "output": {"format": "mono"}, "sources": sources}


def openal_input(count: int) -> str:
    return "".join(f"{p.speed_mps} {p.distance_m} {math.radians(p.azimuth_deg)} {p.nearest_s}\n"
                   for p in passers(count))


def csound_piece(block: int, voice: str, notes: list[str]) -> str:
    """`voice` sets asound, kazimuth and kelevation. Voices add to a bus, which is Csound's fastest way."""
    parts = ", ".join(f"a{n}" for n in range(16))
    bus = ", ".join(f"gabus{n}" for n in range(16))
    adds = "\n".join(f"gabus{n} += a{n}" for n in range(16))
    score = "\n".join(f"i 1 0 {SECONDS} {note}" for note in notes)
    return f"""<CsoundSynthesizer>
<CsOptions>
-o peer.wav --format=wav:float --nodisplays -m0 -+rtaudio=null -+rtmidi=null
</CsOptions>
<CsInstruments>
sr = 48000
ksmps = {block}
nchnls = 16
0dbfs = 1
{bus} init 0
instr 1
{voice}
{parts} bformenc1 asound, kazimuth, kelevation
{adds}
endin
instr 2
out {bus}
clear {bus}
endin
</CsInstruments>
<CsScore>
f 1 0 4096 10 1
{score}
i 2 0 {SECONDS}
</CsScore>
</CsoundSynthesizer>
"""


def csound_traffic(count: int) -> str:
    """White noise through a cubic delay line, with 1/r. Csound has no air."""
    voice = """kpast = p4 * (timeinsts() - p7)
kmetres = sqrt(p5 * p5 + kpast * kpast)
kazimuth = p6 - taninv2(kpast, p5) * 57.29578
kelevation init 0
awhite rand 0.1 / kmetres, p8, 1
amilliseconds interp kmetres / 0.3432, 0, 1
asound vdelay3 awhite, amilliseconds, (p5 + p4 * p3) / 0.3432"""
    return csound_piece(256, voice, [" ".join(map(str, (*p, (i + 1) / (count + 1))))
                                     for i, p in enumerate(passers(count))])


def csound_partials(count: int) -> str:
    voice = """khz line p4, p3, 1.01 * p4
kazimuth init p5
kelevation init p6
asound oscili 0.003, khz, 1"""
    return csound_piece(256, voice, [" ".join(map(str, s)) for s in sines(count)])
