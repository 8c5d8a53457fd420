"""The steps that leave something on disk: programs, traces, native runs and results."""

import hashlib
import json
import shutil
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from harness import Word, run
from inputs import INPUTS
from programs import HERE, Program

ROOT = HERE.parent.parent
Result = dict[str, Any]


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@dataclass
class Bench:
    """Its methods expect the current folder to be `folder / "inputs"`."""

    taskleap: Path
    folder: Path
    programs: list[Program]
    jobs: int
    arch: str
    settings: list[str]
    sampling: str

    def file(self, kind: str, program: Program, suffix: str = ".json") -> Path:
        (self.folder / kind).mkdir(parents=True, exist_ok=True)
        return self.folder / kind / (program.name + suffix)

    def trace(self, program: Program) -> Path:
        return self.file("traces", program, ".tlt")

    def load(self, kind: str, program: Program) -> Result:
        path = self.file(kind, program)
        if not path.exists():
            sys.exit(f"{path} is missing: run the stage that makes it")
        return dict(json.loads(path.read_text()))

    def each(self, doing: str, work: Callable[[Program], object]) -> None:
        pool = ThreadPoolExecutor(self.jobs)
        try:
            for index, _ in enumerate(pool.map(work, self.programs)):
                say(f"{doing} {self.programs[index].name} ({index + 1} of {len(self.programs)})")
        finally:
            pool.shutdown(cancel_futures=True)

    def time_natively(self, *arguments: Word) -> Result:
        options = ["--native-only", "--json", "--runs=1"]
        return run(self.taskleap, "validate", *options, *arguments).json()

    @cached_property
    def cores(self) -> int:
        """As many as `taskleap validate` takes."""
        return int(self.time_natively("true")["native"]["cores"])

    def calibrate(self) -> None:
        say("calibrating")
        run(self.taskleap, "calibrate", "-o", self.folder / "host.ini")

    def build(self) -> None:
        """A program that has changed loses its trace, its native runs and its results."""
        make_inputs({word for program in self.programs for word in program.command})

        def build_one(program: Program) -> None:
            if program.source:
                binary = self.file("bin", program, "")
                run("gcc", *program.flags, "-I", ROOT, program.source, "-lm", "-o", binary)
            stamp, digest = self.file("stamps", program, ""), fingerprint(program)
            if not stamp.exists() or stamp.read_text() != digest:
                self.trace(program).unlink(missing_ok=True)
                for stale in self.folder.glob(f"**/{program.name}.json"):
                    stale.unlink()
                stamp.write_text(digest)

        self.each("built", build_one)

    def record(self) -> None:
        def record_one(program: Program) -> None:
            options: list[Word] = ["-o", self.trace(program), "--threads", self.cores]
            if not self.trace(program).exists():
                run(self.taskleap, "record", *options, *program.options, "--", *program.command)

        self.each("recorded", record_one)

    def time(self, rounds: int) -> None:
        """Adds one run of each program in each round, so a spell of noise costs each one run."""
        for index in range(rounds):
            say(f"native round {index + 1} of {rounds}")
            for program in self.programs:
                kept = self.file("native", program)
                self.time_natively("--keep-runs", kept, *program.options, "--", *program.command)

    def simulate_one(self, program: Program, *options: str) -> Result:
        if not self.trace(program).exists():
            sys.exit(f"{self.trace(program)} is missing: run the stage record")
        fixed: list[Word] = ["--json", "--backend=native", "--cores", self.cores]
        return run(self.taskleap, "sim", self.trace(program), *fixed, *options).json()

    def machine(self, *more_settings: str) -> list[str]:
        return ["--arch", self.arch, *(f"--set={s}" for s in (*self.settings, *more_settings))]

    def simulate(self, tag: str, settings: Sequence[str] = (), sampling: str = "") -> None:
        options = [*self.machine(*settings), "--sampling", sampling or self.sampling]

        def keep_one(program: Program) -> None:
            result = self.simulate_one(program, *options)
            self.file(f"results/{tag}", program).write_text(json.dumps(result, indent=1))

        self.each(f"{tag}: simulated", keep_one)


def make_inputs(wanted: set[str]) -> None:
    for script in (HERE / "scripts").glob("*.*"):
        shutil.copy(script, ".")
    for name in wanted & INPUTS.keys():
        Path(name).write_bytes(INPUTS[name]())
    Path("cc1").unlink(missing_ok=True)
    Path("cc1").symlink_to(run("gcc", "-print-prog-name=cc1").output.strip())
    run("gcc", "-E", "-P", "-O2", "-I", ROOT, HERE / "serial/sudoku.c", "-o", "source.i")


def fingerprint(program: Program) -> str:
    """Of the command, its executable and the files that it names."""
    digest = hashlib.sha256(repr(program.command).encode())
    words = " ".join(program.command[1:]).split()
    executable = shutil.which(program.command[0])
    if not executable:
        sys.exit(f"{program.command[0]} is missing: run scripts/setup.sh hardware")
    for path in map(Path, [executable, *words]):
        if path.is_file():
            digest.update(path.read_bytes())
    return digest.hexdigest()
