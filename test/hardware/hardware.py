#!/usr/bin/env python3
"""Sets simulated times beside this host's own. docs/evaluation/hardware.md gives the method."""

import argparse
import os
import sys
from collections.abc import Callable
from fnmatch import fnmatch
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.append(str(Path(__file__).resolve().parent.parent / "bench"))

import tables  # noqa: E402
from programs import Program, all_programs  # noqa: E402
from stages import Bench  # noqa: E402

# Calibration lies among the native runs, so that both meet the host in the same state.
USUAL_STAGES = ["build", "record", "time", "calibrate", "time", "simulate", "report"]
OTHER_STAGES = ["list", "causes", "ablation", "sampling", "speed"]


def comma_list(text: str) -> list[str]:
    return text.split(",")


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    stages = f"by default {', '.join(USUAL_STAGES)}; also {', '.join(OTHER_STAGES)}"
    add("stages", nargs="*", metavar="STAGE", help=stages)
    add("--build", type=Path, default=Path("build"), help="where taskleap was built")
    add("--folder", type=Path, help="what the stages keep (default: BUILD/hardware)")
    add("--lot", choices=["tuning", "held-out", "all"], default="tuning", help="default: tuning")
    add("--only", type=comma_list, help="patterns of names, or debian, serial, openmp, pairs")
    add("--arch", default="host", help="a machine's name or file (default: host)")
    add("--set", action="append", default=[], metavar="SETTING=VALUE", help="may be repeated")
    add("--sampling", default="none", help="for simulate and ablation (default: none)")
    add("--tag", default="full", help="the folder of results to write or read (default: full)")
    add("--rounds", type=int, default=6, help="native runs to add to each program (default: 6)")
    add("--jobs", type=int, default=2, help="recordings or simulations at once (default: 2)")
    add("--mechanisms", type=comma_list, default=list(tables.MECHANISMS), help="for ablation")
    return parser


def matches(program: Program, pattern: str) -> bool:
    return pattern == program.group or fnmatch(program.stem, pattern)


def check_and_choose(parser: argparse.ArgumentParser, options: argparse.Namespace) -> list[Program]:
    for given, known in (
        (options.stages, USUAL_STAGES + OTHER_STAGES),
        (options.mechanisms, list(tables.MECHANISMS)),
    ):
        for name in set(given) - set(known):
            parser.error(f"'{name}' is not one of {', '.join(known)}")
    if options.jobs < 1 or options.rounds < 1:
        parser.error("--jobs and --rounds must be 1 or more")
    lot = [
        p for p in all_programs() if options.lot in ("all", ("tuning", "held-out")[p.is_held_out])
    ]
    patterns = options.only or ["*"]
    for pattern in patterns:
        if not any(matches(program, pattern) for program in lot):
            parser.error(f"no program of --lot {options.lot} matches '{pattern}'")
    return [program for program in lot if any(matches(program, each) for each in patterns)]


def list_programs(programs: list[Program]) -> None:
    for program in programs:
        print(program.group, program.name, "held-out" if program.is_held_out else "tuning")


def main() -> None:
    parser = make_parser()
    options = parser.parse_intermixed_args()
    bench = Bench(
        taskleap=options.build.resolve() / "bin/taskleap",
        folder=(options.folder or options.build / "hardware").resolve(),
        programs=check_and_choose(parser, options),
        jobs=options.jobs,
        arch=os.path.abspath(options.arch) if os.path.isfile(options.arch) else options.arch,
        settings=options.set,
        sampling=options.sampling,
    )
    if not bench.taskleap.exists():
        parser.error(f"{bench.taskleap} is missing: run make, or give --build")
    stages: dict[str, Callable[[], None]] = {
        "calibrate": bench.calibrate,
        "build": bench.build,
        "record": bench.record,
        "time": lambda: bench.time(options.rounds),
        "simulate": lambda: bench.simulate(options.tag),
        "report": lambda: tables.report(bench, options.tag),
        "list": lambda: list_programs(bench.programs),
        "causes": lambda: tables.causes(bench, options.tag),
        "ablation": lambda: tables.ablation(bench, options.mechanisms),
        "sampling": lambda: tables.sampling(bench, options.tag),
        "speed": lambda: tables.speed(bench),
    }
    (bench.folder / "inputs").mkdir(parents=True, exist_ok=True)
    os.chdir(bench.folder / "inputs")
    # The recording and every native run have to do the same.
    os.environ.update(LC_ALL="C", PERL_HASH_SEED="1", PYTHONHASHSEED="1")
    usual = [name for name in USUAL_STAGES if name != "calibrate" or options.arch == "host"]
    for name in options.stages or usual:
        stages[name]()


if __name__ == "__main__":
    main()
