#!/usr/bin/env python3
"""Checks that the manual points only at what exists.

    scripts/check_links.py [ROOT]

That covers each link's file and heading, and each source path in backquotes. The index must link
to every page. Addresses on the web are not followed.
"""

import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

INDEX = Path("docs/README.md")
FENCED = re.compile(r"^ *```.*?^ *```", re.MULTILINE | re.DOTALL)
CODE = re.compile(r"`([^`]+)`")
LINK = re.compile(r"(?:\]\(|^\[[^\]]+\]: +)<?([^)>\s]+)", re.MULTILINE)
HEADING = re.compile(r"^#+ +(.*)", re.MULTILINE)
# Capitals stand for a name of the reader's choice, as in test/unit/NAME_test.cc.
SOURCE_PATH = re.compile(r"(\w+)/[a-z0-9_./*-]*")


def prose(page: Path) -> str:
    return FENCED.sub("", page.read_text())


def anchors(page: Path) -> Iterator[str]:
    """As GitHub derives them from the headings."""
    seen: Counter[str] = Counter()
    for heading in HEADING.findall(prose(page)):
        anchor = re.sub(r"[^\w -]", "", heading.strip().lower()).replace(" ", "-")
        yield f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor
        seen[anchor] += 1


def links(page: Path) -> Iterator[tuple[str, Path, str]]:
    """Each link as it is written, with its file and its anchor."""
    for link in LINK.findall(CODE.sub("code", prose(page))):
        if not re.match(r"\w+:", link):
            name, _, anchor = unquote(link).partition("#")
            yield link, (page.parent / name).resolve() if name else page, anchor


def page_faults(root: Path, page: Path) -> Iterator[str]:
    for link, target, anchor in links(page):
        if not target.exists():
            yield f"no file for the link to {link}"
        elif anchor and target.suffix == ".md" and anchor not in anchors(target):
            yield f"no heading for the link to {link}"
    for code in CODE.findall(prose(page)):
        path = SOURCE_PATH.fullmatch(code)
        in_source = path and path[1] != "build" and (root / path[1]).is_dir()
        if in_source and not any(root.glob(code)):
            yield f"there is no {code}"


def faults(root: Path) -> Iterator[str]:
    index = root / INDEX
    if not index.is_file():
        yield f"there is no {INDEX}"
        return
    manual = sorted(index.parent.rglob("*.md"))
    for page in sorted(root.glob("*.md")) + manual:
        for fault in page_faults(root, page):
            yield f"{page.relative_to(root)}: {fault}"
    listed = {index, *(target for _, target, _ in links(index))}
    for page in manual:
        if page not in listed:
            yield f"{INDEX} does not list {page.relative_to(root)}"


def main() -> int:
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent.parent
    found = list(faults(root.resolve()))
    for fault in found:
        print(fault, file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
