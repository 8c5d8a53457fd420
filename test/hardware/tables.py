"""The Markdown of docs/evaluation/hardware.md."""

import re
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from harness import print_table
from programs import Program
from scores import Score, is_wrong_way, mean_error, speed_up, worst
from stages import Bench, Result, say

KINDS = {"serial": ("debian", "serial"), "OpenMP": ("openmp",), "speed-ups": ("pairs",)}

# The settings that switch each one off.
MECHANISMS = {
    "prefetchers": "l1d.prefetcher=none l2.prefetcher=none",
    "l1d-prefetcher": "l1d.prefetcher=none",
    "l2-prefetcher": "l2.prefetcher=none",
    "software-prefetches": "core.software_prefetches=false",
    "wrong-path": "core.wrong_path_loads=false",
    "l2-miss-limit": "l2.mshrs=0",
    "tlbs": "dtlb.entries=0 itlb.entries=0",
    "nested-paging": "system.nested_paging=false",
    "tage": "core.predictor=gshare core.predictor_entries=16384 core.history_bits=14 "
    "core.indirect_entries=4096",
    "fetch-limits": "core.fetch_width=0 core.taken_branch_cycles=0 core.uop_cache_entries=0 "
    "core.btb_entries=0 core.call_cycles=0",
    "scheduler": "core.scheduler_size=0",
    "crossings": "core.vector_loads=0 core.indexed_load_cycles=0 core.fp_add_exit_cycles=0 "
    "core.vector_load_cycles=0 core.vector_forward_cycles=0",
    "atomics": "core.overlapping_atomics=false",
    "fusion": "core.fuse_branches=false core.fuse_loads=false core.three_inputs=false",
    "eliminated-moves": "core.eliminate_integer_moves=false core.eliminate_vector_moves=false",
    "whole-line-stores": "core.streaming_stores=false core.fast_strings=false",
    "inclusion": "l3.inclusion=inclusive",
    "replacement": "l1d.replacement=lru l2.replacement=lru l3.replacement=lru",
    "hashed-sets": "l2.hashed=false l3.hashed=false",
    "conflicts": "l2.conflict_cycles=0 l3.conflict_cycles=0",
    "write-overlap": "dram.write_overlap=0 interconnect.write_overlap=0",
    "dram-rows": "dram.banks=0",
    "contention": "runtime.transfer_cycles=0 runtime.fork_thread_cycles=0 "
    "runtime.barrier_thread_cycles=0 interconnect.contention=false",
}

# Parts of the CPI stack, and counts, by their columns.
STACK = {
    "base": ["base"],
    "execute": ["execute"],
    "branch": ["branch"],
    "fetch": ["ifetch"],
    "TLB": ["tlb"],
    "L2": ["l2"],
    "L3": ["l3"],
    "other core": ["coherence"],
    "DRAM": ["dram"],
    "runtime": ["runtime", "sync"],
}
EVENTS = {
    "branch": "branches.mispredicted",
    "L1I": "caches.l1i.misses",
    "L1D": "caches.l1d.misses",
    "L2": "caches.l2.misses",
    "L3": "caches.l3.misses",
    "DTLB": "tlbs.dtlb.misses",
    "STLB": "tlbs.stlb.misses",
}


def lots(bench: Bench) -> Iterator[tuple[str, Bench]]:
    for title, is_held_out in (("open to tuning", False), ("held out", True)):
        if chosen := [p for p in bench.programs if p.is_held_out == is_held_out]:
            yield title, replace(bench, programs=chosen)


def score(bench: Bench, tag: str, program: Program, in_cycles: bool = False) -> Score:
    """In cycles, each side has its own clock, so a host's drift since calibration drops out."""
    native, result = bench.load("native", program), bench.load(f"results/{tag}", program)
    drift = native["frequency_ghz"] / result["arch"]["core"]["frequency_ghz"] if in_cycles else 1
    return Score(program.name, native["seconds"] * drift, result["seconds"])


def scores(bench: Bench, tag: str, kind: str, in_cycles: bool = False) -> list[Score]:
    chosen = [program for program in bench.programs if program.group in KINDS[kind]]
    times = {program.name: score(bench, tag, program, in_cycles) for program in chosen}
    if kind != "speed-ups":
        return list(times.values())
    stems = dict.fromkeys(program.stem for program in chosen)
    return [speed_up(stem, times[f"{stem}.before"], times[f"{stem}.after"]) for stem in stems]


def describe_worst(found: Sequence[Score]) -> str:
    return f"{worst(found).error:+.1%} (`{worst(found).name}`)"


def summary_rows(bench: Bench, tag: str) -> Iterator[list[object]]:
    parts = list(lots(bench))
    for title, part in parts + [("all", bench)] * (len(parts) > 1):
        for kind in KINDS:
            if found := scores(part, tag, kind):
                wrong = sum(map(is_wrong_way, found)) if kind == "speed-ups" else ""
                mean = f"{mean_error(found):.1%}"
                cycles = f"{mean_error(scores(part, tag, kind, in_cycles=True)):.1%}"
                yield [f"{kind}, {title}", len(found), mean, describe_worst(found), wrong, cycles]


def time_row(bench: Bench, tag: str, program: Program) -> list[object]:
    native, result = bench.load("native", program), bench.load(f"results/{tag}", program)
    times = score(bench, tag, program)
    return [
        f"`{program.name}`",
        f"{result['instructions'] / 1e6:.0f}",
        f"{times.measured * 1e3:.1f}",
        f"{times.simulated * 1e3:.1f}",
        f"{times.error:+.1%}",
        f"{native['frequency_ghz']:.2f}",
        f"{native['spread']:.0%}",
        f"{native['kernel_share']:.0%}",
    ]


def per_thousand(result: Result, path: str) -> str:
    *parents, key = path.split(".")
    counts = result
    for parent in parents:
        counts = counts.get(parent, {})
    return f"{1000 * counts[key] / result['instructions']:.1f}" if key in counts else "-"


def cause_row(bench: Bench, tag: str, program: Program) -> list[object]:
    result = bench.load(f"results/{tag}", program)
    cycles = [sum(result["cpi_stack"][key] for key in keys) for keys in STACK.values()]
    return [
        f"`{program.name}`",
        f"{score(bench, tag, program).error:+.1%}",
        f"{result['ipc']:.2f}",
        *(f"{100 * part / sum(cycles):.0f}" for part in cycles),
        *(per_thousand(result, path) for path in EVENTS.values()),
    ]


def describe_host(bench: Bench, tag: str) -> str:
    processor = Path("/proc/cpuinfo").read_text()
    name, family, model = (
        re.findall(rf"^{key}\s*: (.*)", processor, re.M)[0]
        for key in ("model name", "cpu family", "model")
    )
    result = bench.load(f"results/{tag}", bench.programs[0])
    runs = min(len(bench.load("native", program)["runs"]) for program in bench.programs)
    return (
        f"{name} (family {family}, model {model}), {result['cores']} cores; the best of {runs} "
        f"native runs or more, against `{result['arch']['name']}` at "
        f"{result['arch']['core']['frequency_ghz']:g} GHz "
        f"with `--sampling {result['sampling']['method']}`."
    )


def report(bench: Bench, tag: str) -> None:
    print(describe_host(bench, tag))
    for program in bench.programs:
        if (
            program.is_parallel
            and bench.cores > 1
            and not bench.load("native", program)["parallel"]
        ):
            say(
                f"warning: no native run of {program.name} was parallel: add rounds on an idle host"
            )
    header = ["programs", "count", "mean error", "worst", "wrong way round", "mean, in cycles"]
    print_table("Errors", header, list(summary_rows(bench, tag)))
    for title, part in lots(bench):
        header = ["program", "M instructions", "measured, ms", "simulated, ms", "error"]
        rows = [time_row(part, tag, program) for program in part.programs]
        print_table(f"Times, {title}", [*header, "GHz", "spread", "kernel"], rows)
        rows = [
            [f"`{s.name}`", f"{s.measured:.2f}", f"{s.simulated:.2f}", f"{s.error:+.1%}"]
            for s in scores(part, tag, "speed-ups")
        ]
        if rows:
            print_table(f"Speed-ups, {title}", ["change", "measured", "simulated", "error"], rows)


def causes(bench: Bench, tag: str) -> None:
    header = ["program", "error", "IPC", *(f"{part} %" for part in STACK), *EVENTS]
    for title, part in lots(bench):
        rows = [cause_row(part, tag, program) for program in part.programs]
        print_table(f"Busy time, and misses in 1000 instructions, {title}", header, rows)


def ablation(bench: Bench, mechanisms: Sequence[str]) -> None:
    def row(name: str) -> list[object]:
        bench.simulate(f"without-{name}", MECHANISMS.get(name, "").split())
        found = (scores(bench, f"without-{name}", kind) for kind in KINDS)
        return [name, *(f"{mean_error(some):.1%}" if some else "-" for some in found)]

    rows = map(row, ["nothing", *mechanisms])
    print_table("Mean error without each mechanism", ["switched off", *KINDS], rows)


def sampling(bench: Bench, tag: str) -> None:
    """Sampling's own error: the hardware has no part in it."""
    full = [bench.load(f"results/{tag}", program) for program in bench.programs]
    bench.simulate(f"{tag}-auto", sampling="auto")
    found, rows = [], []
    for program, whole in zip(bench.programs, full, strict=True):
        sampled = bench.load(f"results/{tag}-auto", program)
        if whole["sampling"]["method"] != "none" or whole["arch"] != sampled["arch"]:
            raise SystemExit(f"results/{tag} has no full run of {program.name} on this machine")
        found.append(Score(program.name, whole["cycles"], sampled["cycles"]))
        timed = sampled["sampling"]["detailed_instructions"] / sampled["instructions"]
        rows.append([f"`{program.name}`", f"{found[-1].error:+.2%}", f"{timed:.1%}"])
    print_table("`auto` against the full run", ["program", "error", "timed"], rows)
    print(f"\nMean error {mean_error(found):.2%}, worst {describe_worst(found)}.")


def speed(bench: Bench) -> None:
    """One simulation at a time, and the two machines in turn, so that both meet the same load."""
    ratios = []

    def row(program: Program) -> list[object]:
        theirs, ours = (
            bench.simulate_one(program, *machine, "--sampling=none")["host"]["mips"]
            for machine in (["--arch=high-perf"], bench.machine())
        )
        ratios.append(ours / theirs)
        return [f"`{program.name}`", f"{theirs:.1f}", f"{ours:.1f}", f"{ours / theirs:.2f}"]

    header = ["program", "`high-perf`, MIPS", f"`{Path(bench.arch).stem}`, MIPS", "ratio"]
    print_table("Speed in full detail", header, map(row, bench.programs))
    print(f"\nGeometric mean {statistics.geometric_mean(ratios):.2f}, least {min(ratios):.2f}.")
