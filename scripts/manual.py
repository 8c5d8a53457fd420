#!/usr/bin/env python3
"""Prints the manual page, made from the help of the program that is named as the argument."""

import re
import subprocess
import sys

CLOSING = """\
.SH EXIT STATUS
0 on success, 1 on failure, 2 on bad usage.
Results go to standard output; progress, warnings and errors go to standard error.
.SH ENVIRONMENT
.TP
.B OMP_NUM_THREADS
The threads that \\fBrecord\\fR uses, unless \\fB\\-\\-threads\\fR is given.
.TP
.B TMPDIR
Where \\fBrun\\fR puts its trace, unless \\fB\\-o\\fR is given.
.SH SEE ALSO
The pages in \\fIshare/doc/taskleap/docs\\fR under the installation's prefix."""

Entry = tuple[str, str]


def output_of(*command: str) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def escaped(text: str) -> str:
    return "\\&" + text.replace("\\", "\\e").replace("-", "\\-").replace("'", "\\(aq")


def entries_of(lines: list[str]) -> list[Entry]:
    """Reads a list of terms, each followed by its text, which may go on in deeper lines."""
    entries: list[Entry] = []
    for line in lines:
        if line.startswith("   "):
            term, text = entries.pop()
            entries.append((term, f"{text} {line.strip()}".strip()))
        else:
            term, _, text = line.strip().partition("  ")
            entries.append((term, text.strip()))
    return entries


class Help:
    """A help text: its usage line, its prose, and the lists under its headings."""

    def __init__(self, text: str) -> None:
        usage, *blocks = text.strip().split("\n\n")
        self.usage = usage.removeprefix("Usage: ")
        self.paragraphs: list[str] = []
        self.lists: dict[str, list[str]] = {}
        for block in blocks:
            heading, *lines = block.splitlines()
            if re.fullmatch(r"\w+:", heading):
                self.lists[heading[:-1]] = lines
            else:
                self.paragraphs.append(" ".join(block.split()))

    def print_prose(self) -> None:
        for paragraph in self.paragraphs:
            print(f".PP\n{escaped(paragraph)}")

    def print_options(self, known: dict[Entry, str], name: str) -> None:
        """Options that an earlier command has explained in the same words are only named."""
        repeated: dict[str, list[str]] = {}
        lines = [line for part in self.lists.values() for line in part]
        for term, text in entries_of(lines):
            if not term.startswith("-"):
                continue
            first = known.setdefault((term, text), name)
            if first != name:
                repeated.setdefault(first, []).append(re.findall(r"(?<!\S)-[\w-]+", term)[-1])
            elif term != "-h, --help" or not name:
                print(f".TP\n\\fB{escaped(term)}\\fR\n{escaped(text)}")
        for first, terms in repeated.items():
            if wanted := [term for term in terms if term != "--help"]:
                print(f".PP\nAs for \\fB{first}\\fR: {escaped(', '.join(wanted))}.")

    def print_examples(self) -> None:
        print(".PP\n.EX")
        for line in self.lists.get("Examples", []):
            print(escaped(line.strip()))
        print(".EE")


def main(program: str) -> None:
    overview = Help(output_of(program, "--help"))
    print(f'.TH TASKLEAP 1 "" "{output_of(program, "--version").strip()}" "User Commands"')
    print(".nr HY 0\n.nh\n.ad l\n.SH NAME\ntaskleap \\- sampled multicore simulator")
    print(f".SH SYNOPSIS\n{escaped(overview.usage)}\n.SH DESCRIPTION")
    overview.print_prose()
    known: dict[Entry, str] = {}
    overview.print_options(known, "")
    print(".SH COMMANDS")
    for name, _ in entries_of(overview.lists["Commands"]):
        command = Help(output_of(program, name, "--help"))
        print(f".SS {escaped(command.usage)}")
        command.print_prose()
        command.print_options(known, name)
        command.print_examples()
    print(CLOSING)


if __name__ == "__main__":
    main(sys.argv[1])
