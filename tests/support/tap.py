"""What the Python tests share. Each runs in an empty folder, with the build's earshot on the path."""

import os
import subprocess
import sys
import tempfile
import traceback
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(sys.argv[1]).resolve().parent
os.environ["PATH"] = f"{BUILD}:{os.environ['PATH']}"


def run(*words, **options):
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def main(tests):
    print(f"1..{len(tests)}")
    for number, (name, test) in enumerate(tests.items(), 1):
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            try:
                test()
                print(f"ok {number} - {name}", flush=True)
            except Exception:
                traceback.print_exc()
                print(f"not ok {number} - {name}", flush=True)


def tests_in(names):
    return {name: test for name, test in names.items() if name.startswith("test_")}
