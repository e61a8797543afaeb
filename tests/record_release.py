"""record_release.py EARSHOT FOLDER: records what a release gives for the inputs in a new folder.

tests/released/README.md says when to run it.
"""

import json
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

from support import releases
from support.tap import BUILD, run


def text_of_all(release, name):
    """Joins the files of this name in all releases, since each holds only what was new."""
    return "\n".join(path.read_text() for path in release.parent.glob(f"*/{name}"))


def check_that_every_function_is_called(release):
    clients = text_of_all(release, "client.c") + text_of_all(release, "client.py")
    names = releases.observe_library()["symbols"] + [
        "." + name.split(".")[-1] for name in releases.observe_package() if "__" not in name]
    if unused := [name for name in names if not re.search(rf"{re.escape(name)}\b", clients)]:
        sys.exit(f"client.c and client.py lack {unused}")


def check_that_every_flag_is_used(release):
    lines = text_of_all(release, "commands.txt").replace(" -o ", " --output ").splitlines()
    for usage in run("earshot", "help", "all").split("usage: earshot ")[1:]:
        command = usage.split()[0]
        used = {word for line in lines if f"earshot {command}" in line for word in line.split()}
        unused = {command, *re.findall(r"^  (?:-o, )?(--[\w-]+)", usage, re.M)} - used
        if unused:
            sys.exit(f"commands.txt: {command} lacks {sorted(unused)}")


def checked(observations):
    """Keeps a call that fails by mistake from being frozen as a promise."""
    for line, seen in observations["commands"].items():
        if bool(seen["status"]) != line.endswith("# fails"):
            sys.exit(f'status {seen["status"]} disagrees with the mark "# fails" in: {line}')
    return observations


def new_assets(release):
    earlier = text_of_all(release, "expected/assets.json")
    digests = {path.name: releases.sha256(path)
               for path in sorted((BUILD.parent / "assets").glob("*.json"))}
    return {name: digest for name, digest in digests.items() if f'"{name}"' not in earlier}


def record(release, scratch):
    def write(name, value):
        (release / "expected" / f"{name}.json").write_text(json.dumps(value, indent=1) + "\n")

    shutil.rmtree(release / "expected", ignore_errors=True)
    (release / "expected").mkdir()
    shutil.copytree(BUILD.parent / "include/earshot", release / "include/earshot",
                    ignore=shutil.ignore_patterns("meson.build"), dirs_exist_ok=True)
    run("bash", "-eu", "store.sh", cwd=release)
    os.chdir(scratch)
    levels = {}
    for scene in releases.scenes_of(release):
        run("earshot", "render", release / f"{scene}.json", "-o", "out.wav")
        run("earshot", "fingerprint", "out.wav", "-o", release / f"{scene}.fingerprint")
        levels[scene] = releases.observe_levels("out.wav")
    write("levels", levels)
    for name, lines in releases.command_groups(release).items():
        os.chdir(tempfile.mkdtemp(dir=scratch))
        write(name, checked(releases.observe_commands(release, lines)))
    os.chdir(scratch)
    write("client", checked(releases.observe_client(release, release / "include")))
    if (release / "client.py").exists():
        os.chdir(tempfile.mkdtemp(dir=scratch))
        write("python-client", checked(releases.observe_python_client(release)))
        write("package", releases.observe_package())
    write("examples", releases.observe_examples())
    write("library", releases.observe_library())
    write("schema", releases.without_prose(json.loads(run("earshot", "schema"))))
    if assets := new_assets(release):
        write("assets", assets)


def main():
    release = Path(sys.argv[2]).resolve()
    digests = release / "SHA256SUMS"
    if digests.exists():
        sys.exit(f"{release} is frozen; record a new release in a new folder")
    check_that_every_flag_is_used(release)
    check_that_every_function_is_called(release)
    with tempfile.TemporaryDirectory() as scratch:
        record(release, scratch)
    digests.write_text(releases.digest_list(release))
    print(f'Add to RELEASES in test_released.py: "{release.name}": "{releases.sha256(digests)}"')


main()
