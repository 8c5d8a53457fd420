"""What validate.py and bench.py share: running taskleap and the outside tools, and tables."""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Word = str | int | Path


@dataclass
class Run:
    """A command that has ended. The memory is that of its largest process."""

    output: str
    wall_seconds: float
    peak_mib: float

    def json(self) -> dict[str, Any]:
        return dict(json.loads(self.output))


def run(*command: Word, text_in: str = "") -> Run:
    """Runs a command, and ends the script if it fails."""
    words = [str(word) for word in command]
    with (
        tempfile.TemporaryFile("w+") as given,
        tempfile.TemporaryFile("w+", errors="replace") as output,
        tempfile.TemporaryFile("w+", errors="replace") as errors,
    ):
        given.write(text_in)
        given.seek(0)
        start = time.monotonic()
        process = subprocess.Popen(words, stdin=given, stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        wall_seconds = time.monotonic() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            errors.seek(0)
            sys.exit(f"{' '.join(words)} failed:\n{errors.read()}")
        output.seek(0)
        return Run(output.read(), wall_seconds, usage.ru_maxrss / 1024)


def number_after(pattern: str, text: str) -> float:
    found = re.search(pattern + r"\s*([0-9.]+)", text)
    if not found:
        sys.exit(f"no '{pattern}' in:\n{text}")
    return float(found[1])


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints Markdown, each row as soon as it is there."""
    print(f"\n## {title}\n")
    print("| " + " | ".join(header) + " |")
    print("| --- |" + " ---: |" * (len(header) - 1))
    for row in rows:
        print("| " + " | ".join(str(cell) for cell in row) + " |", flush=True)


class Harness:
    """The built programs and a scratch folder for traces."""

    def __init__(self, build: Path, champsim: str | None, scratch: Path) -> None:
        self.taskleap = build / "bin/taskleap"
        self.programs = build / "bench"
        self.champsim = champsim
        self.scratch = scratch
        self.missed: list[str] = []
        self._traces: dict[tuple[Word, ...], Path] = {}

    def kernel(self, *arguments: Word) -> list[Word]:
        return [self.programs / "kernels", *arguments]

    def record(self, command: Sequence[Word]) -> tuple[Path, Run]:
        trace = self._traces.setdefault(tuple(command), self.scratch / f"{len(self._traces)}.tlt")
        return trace, run(self.taskleap, "record", "-o", trace, "--threads", 2, "--", *command)

    def trace(self, command: Sequence[Word]) -> Path:
        """Records the command unless that has been done."""
        return self._traces.get(tuple(command)) or self.record(command)[0]

    def sim(
        self,
        trace: Path,
        *settings: str,
        backend: str = "native",
        cores: int = 1,
        sampling: str = "none",
    ) -> Run:
        options: list[Word] = ["--backend", backend, "--cores", cores, "--sampling", sampling]
        options += [f"--set={setting}" for setting in settings]
        return run(self.taskleap, "sim", trace, "--json", *options)

    def cachegrind(self, command: Sequence[Word], *options: str) -> tuple[dict[str, int], Run]:
        """Its totals by event, with high-perf's first caches and a last level of 512 KiB."""
        counts = self.scratch / "cachegrind.out"
        geometry = ["--I1=32768,8,64", "--D1=32768,8,64", "--LL=524288,8,64"]
        tool = ["--tool=cachegrind", "--cache-sim=yes", f"--cachegrind-out-file={counts}"]
        ended = run("valgrind", *tool, *geometry, *options, *command)
        lines = counts.read_text(errors="replace").splitlines()
        names, totals = (
            next(line for line in lines if line.startswith(label)).split()[1:]
            for label in ("events:", "summary:")
        )
        return dict(zip(names, map(int, totals), strict=True)), ended

    def export(self, trace: Path, skip: int, count: int) -> Path:
        exported = trace.with_suffix(f".{skip}.{count}.champsim")
        stretch: list[Word] = ["--skip", skip, "--instructions", count]
        run(self.taskleap, "export", "--format", "champsim", trace, "-o", exported, *stretch)
        return exported

    def run_champsim(self, exported: Path, count: int) -> tuple[str, float]:
        """Its report, and the seconds that it simulated for: its long start-up is left out."""
        assert self.champsim
        stretch = ["--warmup-instructions", "0", "--simulation-instructions", str(count)]
        command = ["stdbuf", "-oL", self.champsim, *stretch, str(exported)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            assert process.stdout
            lines = [(time.monotonic(), line) for line in process.stdout]
        times = [when for when, line in lines if re.match("(Warmup|Simulation) complete", line)]
        if process.returncode != 0 or len(times) != 2:
            sys.exit(f"{self.champsim} did not simulate one core to the end")
        return "".join(line for _, line in lines), times[1] - times[0]

    def verdict(self, name: str, is_met: bool) -> str:
        """Notes a target's outcome for the closing line, and returns a word for its row."""
        if not is_met:
            self.missed.append(name)
        return "met" if is_met else "missed"


def main(description: str, parts: Mapping[str, Callable[[Harness], None]]) -> None:
    """Runs the parts that the command line names, or all. Fails if a target was missed."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--champsim", help="a ChampSim binary to compare with")
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    arguments = parser.parse_args()
    for name in arguments.parts:
        if name not in parts:
            parser.error(f"no part '{name}': there are {', '.join(parts)}")
    if arguments.champsim and not os.access(arguments.champsim, os.X_OK):
        parser.error(f"{arguments.champsim} is not a program")
    with tempfile.TemporaryDirectory(prefix="taskleap-") as scratch:
        harness = Harness(arguments.build.resolve(), arguments.champsim, Path(scratch))
        for name in arguments.parts or parts:
            parts[name](harness)
    if harness.missed:
        sys.exit(f"\ntargets missed: {'; '.join(harness.missed)}")
