"""Observes what a build gives its users, both to record a release and to check a later build."""

import csv
import hashlib
import importlib
import inspect
import json
import re
import shlex
import shutil
import struct
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

from support.tap import BUILD, run

AUDIO_SUFFIXES = {".wav", ".rf64", ".flac", ".caf", ".aiff"}
LIBRARY = BUILD / "libearshot.so"
PACKAGE = BUILD / "python"


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def files_in(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir()}


def digest_list(release):
    """Returns the text of a release's SHA256SUMS, as its files are now."""
    names = sorted(files_in(release) - {"SHA256SUMS"})
    return "".join(f"{sha256(release / name)}  {name}\n" for name in names)


def scenes_of(release):
    """Returns the names of a release's scenes, such as "examples/siren"."""
    return [f"{folder}/{path.stem}" for folder in ("examples", "scenes")
            for path in sorted((release / folder).glob("*.json"))]


def command_groups(release):
    """Returns the lines of commands.txt under each of its headings."""
    blocks = [text.splitlines() for text in (release / "commands.txt").read_text().split("\n\n")]
    return {lines[0].removeprefix("# "): lines[1:] for lines in blocks}


def parse_json(text):
    """Keeps each fraction as text, so that the number of its decimals is known."""
    return json.loads(text, parse_float=str)


def shape_of(value):
    """Returns a JSON value with each number replaced by a word."""
    if isinstance(value, dict):
        return {key: shape_of(member) for key, member in value.items()}
    if isinstance(value, list):
        return [shape_of(item) for item in value]
    return "a number" if type(value) in (int, float) else value


def observe_levels(audio):
    measured = json.loads(run("earshot", "measure", audio, "--json"))
    return {key: [channel[key] for channel in measured["channels"]]
            for key in ("leq_db", "laeq_db")}


def observe_audio(path):
    data = path.read_bytes()
    seen = {"container": data[:4].decode()}
    if path.suffix in (".wav", ".rf64"):
        seen["bits"], = struct.unpack_from("<H", data, data.index(b"fmt ") + 22)
    run("earshot", "fingerprint", path, "-o", "seen.fingerprint")
    return {**seen, "fingerprint": Path("seen.fingerprint").read_text().replace("\n", " ")}


def observe_table(path):
    """Returns a CSV file's lines. A manifest's checksums must be those of its files."""
    lines = path.read_text().splitlines()
    for row in csv.DictReader(lines):
        if "sha256" in row:
            assert row["sha256"] == sha256(path.parent / row["file"]), f"{path}: {row['file']}"
    return lines


def observe_file(path):
    """Returns what is promised about an output file, or None if the file is internal."""
    if path.name.startswith(".") or path.suffix == ".js":
        return None
    if path.suffix in AUDIO_SUFFIXES:
        return observe_audio(path)
    if path.suffix == ".csv":
        return {"csv": observe_table(path)}
    if path.suffix == ".json":
        return {"is_model": "earshot_model" in json.loads(path.read_text())}
    if path.suffix == ".png":
        return {"is_png": path.read_bytes().startswith(b"\x89PNG")}
    if path.suffix == ".xml":
        return {"cases": {case.get("name"): [child.tag for child in case]
                          for case in ElementTree.parse(path).iter("testcase")}}
    if path.suffix in (".ogg", ".opus"):  # Their samples depend on the codec's version.
        return {"codec": re.search(rb"vorbis|Opus", path.read_bytes())[0].decode()}
    return {"is_empty": path.stat().st_size == 0}


def observe_command(line, folder):
    """Returns a command's exit status and its output for programs, but none of its prose."""
    done = subprocess.run(["bash", "-o", "pipefail", "-c", line], cwd=folder, text=True,
                          capture_output=True)
    words = line.split()
    seen = {"status": done.returncode}
    if done.returncode:
        seen["explains"] = bool(done.stdout + done.stderr)
        if "--json" in words and done.stdout:
            seen["json"] = parse_json(done.stdout)
    elif line.endswith("# estimates"):
        seen["json"] = shape_of(json.loads(done.stdout))
    elif "--json" in words:
        seen["json"] = parse_json(done.stdout)
    elif "--csv" in words:
        seen["csv"] = done.stdout.splitlines()
    elif "--dry-run" in words or words[0] == "../client":
        seen["lines"] = done.stdout.splitlines()
    elif "--quiet" in words:
        seen["printed"] = done.stdout + done.stderr
    elif done.stdout:
        seen["prints"] = True
    return seen


def observe_commands(release, lines):
    """Runs shell lines in ./work, a copy of a release's inputs. Observes them and the new files."""
    work = Path("work")
    for folder in ("inputs", "models", "rig", "scenes", "study", "suite"):
        if (release / folder).exists():
            shutil.copytree(release / folder, work / folder, copy_function=shutil.copyfile)
    inputs = files_in(work)
    commands = {line: observe_command(line, work) for line in lines}
    files = {name: observe_file(work / name) for name in sorted(files_in(work) - inputs)}
    return {"commands": commands, "files": {name: seen for name, seen in files.items() if seen}}


def observe_client(release, include_folder):
    """Compiles a release's C client with the given header, and runs it on the build's library."""
    run("cc", "-std=c11", "-Werror=implicit-function-declaration", "-I", include_folder,
        release / "client.c", LIBRARY, f"-Wl,-rpath,{BUILD}", "-o", "client")
    return observe_commands(release, ["../client"])


def observe_python_client(release):
    """Runs a release's Python client on the build's package."""
    words = ["env", f"PYTHONPATH={PACKAGE}", sys.executable, "-B", str(release / "client.py")]
    Path("client").write_text(f"#!/bin/sh\nexec {shlex.join(words)}\n")
    Path("client").chmod(0o755)
    return observe_commands(release, ["../client"])


def parameters_of(value):
    """Returns the kind and the default of each parameter, or None for what is not a function."""
    if not inspect.isfunction(value):
        return None
    return {name: [each.kind.name, None if each.default is each.empty else repr(each.default)]
            for name, each in inspect.signature(value).parameters.items()}


def observe_package():
    """Returns the Python package's public names, and the members that its classes define."""
    sys.path.insert(0, str(PACKAGE))
    package = importlib.import_module("earshot")
    names = {}
    for name in package.__all__:
        value = getattr(package, name)
        names[name] = parameters_of(value)
        for base in getattr(value, "__mro__", ()):
            if base.__module__.startswith("earshot"):
                names |= {f"{name}.{member}": parameters_of(getattr(value, member, None))
                          for member in [*vars(base), *inspect.get_annotations(base)]
                          if member == "__init__" or not member.startswith("_")}
    return names


def settable_names(node, prefix=""):
    """Yields the names in a scene that scripts can set: its parameters and its named sources."""
    yield from (f"{prefix}${name}" for name in node.get("parameters", ()))
    for source in node.get("sources", ()):
        if "name" in source:
            yield prefix + source["name"]
            yield from settable_names(source, f"{prefix}{source['name']}.")


def observe_examples():
    names = [line.split()[0] for line in run("earshot", "example").splitlines()]
    return {name: list(settable_names(json.loads(run("earshot", "example", name))))
            for name in names}


def observe_library():
    symbols = run("nm", "-D", "--defined-only", LIBRARY)
    return {"soname": re.search(r"SONAME\s+(\S+)", run("objdump", "-p", LIBRARY))[1],
            "symbols": sorted(re.findall(r" T (earshot_\w+)", symbols))}


def without_prose(schema):
    if isinstance(schema, list):
        return [without_prose(item) for item in schema]
    if isinstance(schema, dict):
        return {key: without_prose(value) for key, value in schema.items()
                if key not in ("description", "title")}
    return schema
