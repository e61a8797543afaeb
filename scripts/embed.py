#!/usr/bin/env python3
"""Run by the build: embed.py OUTPUT TABLE FILE... writes C that holds the files as BundledFile."""

import sys
from pathlib import Path


def c_literal(data: bytes) -> str:
    """Octal escapes keep any byte, and any trigraph, from being read as C."""
    plain = set(range(32, 127)) - set(b'"\\?')
    lines = ("".join(chr(b) if b in plain else f"\\{b:03o}" for b in line)
             for line in data.splitlines(keepends=True))
    return "\n".join(f'"{line}"' for line in lines)


def main(output: str, table: str, *files: str) -> None:
    rows = []
    for path in sorted(map(Path, files)):
        data = path.read_bytes()
        rows.append(f'{{"{path.stem}",\n{c_literal(data)},\n{len(data)}}},\n')
    Path(output).write_text(
        f'#include "io/bundle.h"\nconst BundledFile {table}[] = {{\n{"".join(rows)}{{0}}}};\n')


if __name__ == "__main__":
    main(*sys.argv[1:])
