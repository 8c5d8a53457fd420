#!/usr/bin/env python3
"""Checks that includes run one way.

    scripts/check_layers.py [ROOT]

An include may not run against the table under "Source" in docs/internals/architecture.md, nor
close a circle between folders or between modules. A module is x.h with x.c. A subfolder may use its
parent's headers, and a source file of the parent may still list that subfolder's members.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

TABLE = Path("docs/internals/architecture.md")
SUFFIXES = {".c", ".h", ".cc", ".cl", ".sv", ".svh"}
INCLUDE = re.compile(r'^\s*[#`]\s*include\s+["<]([^">]+)[">]', re.MULTILINE)


class Include(NamedTuple):
    source: Path
    header: Path

    def __str__(self) -> str:
        return f"{self.source} includes {self.header}"


# For each node, the nodes that it uses and one include that shows it.
Graph = dict[Path, dict[Path, Include]]


def read_rows(root: Path) -> dict[str, int]:
    """The row of each top-level folder, from the first column of the section's first table."""
    section = (root / TABLE).read_text().partition("\n## Source\n")[2]
    table = re.search(r"(^\|.*\n)+", section, re.MULTILINE)
    lines = table.group().splitlines() if table else []
    return {
        folder: row
        for row, line in enumerate(lines)
        for folder in re.findall(r"`(\w+)/`", line.split("|")[1])
    }


def read_sources(root: Path, rows: dict[str, int]) -> dict[Path, str]:
    return {
        path.relative_to(root): path.read_text()
        for folder in rows
        for path in sorted((root / folder).rglob("*"))
        if path.suffix in SUFFIXES
    }


def find_includes(root: Path, sources: dict[Path, str]) -> Iterator[Include]:
    """Those of the tree's own files, whether named from the root or from the source's folder."""
    for source, text in sources.items():
        for name in INCLUDE.findall(text):
            for path in (root / source.parent / name, root / name):
                if path.is_file() and path.resolve().is_relative_to(root):
                    yield Include(source, path.resolve().relative_to(root))
                    break


def lists_a_member(include: Include) -> bool:
    source, header = include
    return source.suffix != ".h" and source.parent in header.parent.parents


def sibling_folders(include: Include) -> tuple[Path, Path] | None:
    """The two folders at which the paths part, unless one file is above the other."""
    source, header = include.source.parent.parts, include.header.parent.parts
    for depth, (ours, theirs) in enumerate(zip(source, header, strict=False)):
        if ours != theirs:
            return Path(*source[: depth + 1]), Path(*header[: depth + 1])
    return None


def shortest_circle(graph: Graph, start: Path) -> list[Include]:
    routes: dict[Path, list[Include]] = {start: []}
    queue = [start]
    for node in queue:
        for used, include in graph.get(node, {}).items():
            if used == start:
                return [*routes[node], include]
            if used not in routes:
                routes[used] = [*routes[node], include]
                queue.append(used)
    return []


def circles(graph: Graph, kind: str) -> Iterator[str]:
    found = {
        frozenset(circle): circle for node in graph if (circle := shortest_circle(graph, node))
    }
    for circle in found.values():
        yield f"a circle of {kind}:" + "".join(f"\n    {include}" for include in circle)


def faults(root: Path) -> Iterator[str]:
    rows = read_rows(root)
    sources = read_sources(root, rows)
    if not sources:
        yield f"{TABLE} has no table of folders under 'Source'"
    folders: Graph = {}
    modules: Graph = {}
    for include in find_includes(root, sources):
        ours, theirs = include.source.parts[0], include.header.parts[0]
        if theirs not in rows:
            yield f"{include}, but {theirs} is not in the table in {TABLE}"
        elif ours != theirs and rows[theirs] <= rows[ours]:
            yield f"{include}, against the table in {TABLE}"
        elif pair := sibling_folders(include):
            folders.setdefault(pair[0], {}).setdefault(pair[1], include)
        user, used = include.source.with_suffix(""), include.header.with_suffix("")
        if user != used and not lists_a_member(include):
            modules.setdefault(user, {}).setdefault(used, include)
    yield from circles(folders, "folders")
    yield from circles(modules, "modules")


def main() -> int:
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent.parent
    found = list(faults(root.resolve()))
    for fault in found:
        print(fault, file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
