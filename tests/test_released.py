"""Holds the build against what each release gave its users; see released/README.md."""

import csv
import json
import re
from functools import partial
from pathlib import Path

from support import releases
from support.compatibility import output_breaks, package_breaks, schema_breaks
from support.tap import ROOT, main, run, tests_in

# Each release, with the SHA-256 of its SHA256SUMS. An entry never changes.
RELEASES = {
    "1.0": "4e0b96a680c63b4629821a4aa575b6f3d7ad66a73795f3e6b28c940135f4f3e6",
    "1.1": "248f32cc1a6b545568586f955c74c050306f33d95a45282cd3aaa0acfe5cdd8f",
}

FOLDER = ROOT / "tests/released"
CORRECTIONS = list(csv.DictReader((FOLDER / "corrections.csv").read_text().splitlines()))


def expected(release, name):
    return json.loads((release / "expected" / f"{name}.json").read_text())


def assert_none(breaks):
    breaks = list(breaks)
    assert not breaks, "\n".join(breaks)


def files_are_unchanged(release):
    digests = release / "SHA256SUMS"
    assert releases.sha256(digests) == RELEASES[release.name], "SHA256SUMS was changed"
    listed, found = digests.read_text(), releases.digest_list(release)
    assert_none(sorted(set(listed.splitlines()) ^ set(found.splitlines())))


def check_correction(release, scene, bound_db):
    """A corrected scene keeps its shape and scale, and each channel's level within the bound."""
    fingerprint = release / f"{scene}.fingerprint"
    run("earshot", "compare", fingerprint, "out.wav", status=1)
    old = json.loads(fingerprint.read_text())
    new = json.loads(releases.observe_audio(Path("out.wav"))["fingerprint"])
    for key in ("sample_rate", "channels", "frames", "full_scale_db"):
        assert new[key] == old[key], f"{key} was {old[key]}, and is {new[key]}"
    levels = releases.observe_levels("out.wav")
    for key, old_levels in expected(release, "levels")[scene].items():
        for old_db, new_db in zip(old_levels, levels[key], strict=True):
            assert old_db == new_db or abs(new_db - old_db) <= bound_db, \
                f"{key} was {old_db}, and is {new_db}"


def scene_sounds_as_released(release, scene):
    run("earshot", "render", release / f"{scene}.json", "-o", "out.wav")
    for row in CORRECTIONS:
        if (row["release"], row["scene"]) == (release.name, scene):
            return check_correction(release, scene, float(row["bound_db"]))
    run("earshot", "compare", release / f"{scene}.fingerprint", "out.wav")


def check_observations(old, new):
    """Audio is held against its fingerprint, and all else against its recorded value."""
    fingerprints = {name: seen.pop("fingerprint") for name, seen in old["files"].items()
                    if "fingerprint" in seen}
    assert_none(output_breaks(old, new))
    for name, fingerprint in fingerprints.items():
        Path("old.fingerprint").write_text(fingerprint)
        # On another instruction set, a few 16-bit samples round the other way.
        tolerance_db = 60 if old["files"][name].get("bits") == 16 else 80
        run("earshot", "compare", "old.fingerprint", Path("work", name),
            "--tolerance", tolerance_db)
    written = [name for name in new["files"] if re.match(r"refused|clipped|cancelled|dry", name)]
    assert not written, f"a call that must write nothing wrote {written}"


def commands_work(release, group):
    lines = releases.command_groups(release)[group]
    check_observations(expected(release, group), releases.observe_commands(release, lines))


def client_works(release, root):
    check_observations(expected(release, "client"),
                       releases.observe_client(release, root / "include"))


def python_client_works(release):
    check_observations(expected(release, "python-client"), releases.observe_python_client(release))


def python_names_are_kept(release):
    assert_none(package_breaks(expected(release, "package"), releases.observe_package()))


def prototypes_are_kept(release):
    """C allows a function to be declared again only with a compatible type."""
    header = (release / "include/earshot/earshot.h").read_text()
    prototypes = re.findall(r"^EARSHOT_API [^;]+;", header, re.M)
    assert len(prototypes) == len(expected(release, "library")["symbols"])
    Path("both.c").write_text("\n".join(["#include <earshot/earshot.h>", *prototypes, ""]))
    run("cc", "-std=c11", "-fsyntax-only", "-I", ROOT / "include", "both.c")


def symbols_are_kept(release):
    old, new = expected(release, "library"), releases.observe_library()
    assert new["soname"] == old["soname"], new["soname"]
    assert_none(sorted(set(old["symbols"]) - set(new["symbols"])))


def scene_keys_are_kept(release):
    assert_none(schema_breaks(expected(release, "schema"), json.loads(run("earshot", "schema"))))


def shipped_models_are_kept(release):
    for name, digest in expected(release, "assets").items():
        assert releases.sha256(ROOT / "assets" / name) == digest, name


def released_examples(release):
    """Release 1.0 stored its examples whole, and later releases store only the names in them."""
    whole = {path.stem: releases.settable_names(json.loads(path.read_text()))
             for path in (release / "examples").glob("*.json")}
    return whole or expected(release, "examples")


def examples_keep_their_names(release):
    new = releases.observe_examples()
    for example, names in released_examples(release).items():
        assert example in new, example
        lost = set(names) - set(new[example])
        assert not lost, f"{example} lost {sorted(lost)}"


def test_every_release_folder_has_a_digest():
    assert {path.name for path in FOLDER.iterdir() if path.is_dir()} == set(RELEASES)


def test_each_correction_names_a_scene_a_bound_and_a_reason():
    for row in CORRECTIONS:
        assert row["scene"] in releases.scenes_of(FOLDER / row["release"]), row
        assert 0 < float(row["bound_db"]) < float("inf") and row["reason"].strip(), row
    assert len({(row["release"], row["scene"]) for row in CORRECTIONS}) == len(CORRECTIONS)


def tests_of(release):
    tests = {
        "no frozen file was changed, added or removed": files_are_unchanged,
        "the header keeps every prototype": prototypes_are_kept,
        "the library keeps its soname and symbols": symbols_are_kept,
        "the client works with the released header": partial(client_works, root=release),
        "the client works with the current header": partial(client_works, root=ROOT),
        "scene keys keep their forms, ranges, choices and defaults": scene_keys_are_kept,
        "examples keep their names, sources and parameters": examples_keep_their_names,
    }
    if (release / "expected/assets.json").exists():
        tests["shipped models keep their contents"] = shipped_models_are_kept
    if (release / "client.py").exists():
        tests["the Python package keeps its names and signatures"] = python_names_are_kept
        tests["the Python client works"] = python_client_works
    for group in releases.command_groups(release):
        tests[f"the {group} commands give the same results"] = partial(commands_work, group=group)
    for scene in releases.scenes_of(release):
        tests[f"{scene} sounds as released"] = partial(scene_sounds_as_released, scene=scene)
    return {f"{release.name}: {name}": partial(test, release) for name, test in tests.items()}


main({**tests_in(globals()),
      **{name: test for version in RELEASES for name, test in tests_of(FOLDER / version).items()}})
