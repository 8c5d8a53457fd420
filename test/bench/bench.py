"""Measures taskleap's speed, trace size and memory, beside cachegrind and ChampSim."""

import math
from collections.abc import Iterator

from harness import Harness, Run, main, print_table

PROGRAMS = ("compute", "memory", "branchy")
# Sizes in millions of instructions: each tool runs for some seconds.
FAST_SIZE, VERILATOR_SIZE, CHAMPSIM_SIZE = 200, 10, 0.1
SPEED_ROUNDS = 2  # the best counts, as a busy host only ever slows a run
OPENCL_SECONDS = 10
MEMORY_LIMIT_MIB = 1024
TENFOLD_LIMIT = 12  # "about ten times"


def mips(simulation: Run) -> float:
    return float(simulation.json()["instructions"]) / simulation.wall_seconds / 1e6


def champsim_mips(harness: Harness, name: str) -> float:
    count = int(CHAMPSIM_SIZE * 1e6)
    exported = harness.export(harness.trace(harness.kernel(name, VERILATOR_SIZE)), 2_000_000, count)
    _, seconds = harness.run_champsim(exported, count)
    exported.unlink()
    return CHAMPSIM_SIZE / seconds


def at_least(harness: Harness, name: str, values: list[float], least: float) -> list[object]:
    outcome = harness.verdict(name, min(values) >= least)
    return [name, *(f"{value:.3g}" for value in values), f"{least:.3g} or more: {outcome}"]


def measure_speeds(harness: Harness, name: str) -> dict[str, float]:
    command = harness.kernel(name, FAST_SIZE)
    trace, recording = harness.record(command)
    native = harness.sim(trace)
    instructions = native.json()["instructions"]
    short_trace = harness.trace(harness.kernel(name, VERILATOR_SIZE))
    figures = {
        "cachegrind": instructions / harness.cachegrind(command)[1].wall_seconds / 1e6,
        "record": instructions / recording.wall_seconds / 1e6,
        "native": mips(native),
        "verilator": mips(harness.sim(short_trace, backend="verilator")),
    }
    if harness.champsim:
        figures["ChampSim"] = champsim_mips(harness, name)
    return figures | {"bytes": trace.stat().st_size / instructions}


def speed(harness: Harness) -> None:
    rounds = [[measure_speeds(harness, name) for name in PROGRAMS] for _ in range(SPEED_ROUNDS)]
    figures = [
        {key: max(each[key] for each in tries) for key in tries[0]}
        for tries in zip(*rounds, strict=True)
    ]
    rows: list[list[object]] = [
        [f"{tool}, MIPS", *(f"{each[tool]:.3g}" for each in figures), ""]
        for tool in figures[0]
        if tool != "bytes"
    ]
    for ours, theirs, least in (
        ("verilator", "ChampSim", 15),
        ("native", "ChampSim", 150),
        ("native", "cachegrind", 1 / 3),
        ("record", "cachegrind", 1 / 2),
    ):
        if theirs in figures[0]:
            ratios = [each[ours] / each[theirs] for each in figures]
            rows.append(at_least(harness, f"{ours} / {theirs}", ratios, least))
    sizes = [each["bytes"] for each in figures]
    outcome = harness.verdict("trace size", max(sizes) <= 0.3)
    rows.append(
        [
            "trace bytes per instruction",
            *(f"{size:.2g}" for size in sizes),
            f"0.3 or less: {outcome}",
        ]
    )
    print_table("Speed in full detail", ["", *PROGRAMS, "target"], rows)


def opencl(harness: Harness) -> None:
    def rows() -> Iterator[list[object]]:
        # The first use compiles the kernel.
        harness.sim(harness.trace(harness.kernel("compute", 0)), backend="opencl")
        for name in PROGRAMS:
            seconds = harness.sim(harness.trace(harness.kernel(name, FAST_SIZE // 4))).wall_seconds
            size = math.ceil(FAST_SIZE // 4 * 1.5 * OPENCL_SECONDS / seconds)
            trace = harness.trace(harness.kernel(name, size))
            native, pocl = (harness.sim(trace, backend=each) for each in ("native", "opencl"))
            ratio = mips(pocl) / mips(native)
            outcome = harness.verdict(f"opencl on {name}", ratio >= 0.5)
            yield [name, f"{pocl.wall_seconds:.1f}", f"{ratio:.2f}", outcome]

    print_table("OpenCL", ["program", "seconds", "opencl / native", "0.5 or more"], rows())


def cores(harness: Harness) -> None:
    def rows() -> Iterator[list[object]]:
        for backend, size in (("native", FAST_SIZE), ("verilator", VERILATOR_SIZE)):
            trace = harness.trace(harness.kernel("tasks", size, size * 20))
            few, many = (mips(harness.sim(trace, backend=backend, cores=n)) for n in (8, 64))
            outcome = harness.verdict(f"64 cores on {backend}", few / many <= 1.5)
            yield [backend, f"{few:.3g}", f"{many:.3g}", f"{few / many:.2f}", outcome]

    header = ["backend", "8 cores, MIPS", "64 cores, MIPS", "cost ratio", "1.5 or less"]
    print_table("Many cores", header, rows())


def growth_row(harness: Harness, name: str, small: Run, large: Run) -> list[object]:
    ratio = large.wall_seconds / small.wall_seconds
    return [
        name,
        f"{small.wall_seconds:.2f}, {large.wall_seconds:.2f}",
        f"{ratio:.1f}",
        f"{small.peak_mib:.0f}, {large.peak_mib:.0f}",
        harness.verdict(f"ten times: {name}", ratio <= TENFOLD_LIMIT),
    ]


def scaling(harness: Harness) -> None:
    """The many tasks are tiny, so that nearly all the cost is per task."""
    pairs = {
        "instructions": (("tasks", 30, 1000), ("tasks", 300, 1000)),
        "flat tasks": (("tasks", 10, 100_000), ("tasks", 100, 1_000_000)),
        "recursive tasks": (("tree", 10, 100_000), ("tree", 100, 1_000_000)),
    }
    million_rows: list[list[object]] = []

    def rows() -> Iterator[list[object]]:
        for name, sizes in pairs.items():
            traces, recordings = zip(
                *(harness.record(harness.kernel(*s)) for s in sizes), strict=True
            )
            yield growth_row(harness, f"{name}: record", *recordings)
            for method in ("none", "auto"):
                small, large = (harness.sim(trace, cores=8, sampling=method) for trace in traces)
                yield growth_row(harness, f"{name}: sim, {method}", small, large)
            if name != "instructions":
                outcome = harness.verdict(f"a million {name}", large.wall_seconds < 10)
                million_rows.append([name, f"{large.wall_seconds:.2f}", outcome])

    header = ["ten times the", "seconds", "ratio", "MiB", f"{TENFOLD_LIMIT} or less"]
    print_table("Growth", header, rows())
    print_table("A million tasks, sampled", ["", "seconds", "under 10"], million_rows)


def memory(harness: Harness) -> None:
    trace, recording = harness.record(harness.kernel("tasks", 10_000, 100_000))

    def row(name: str, ended: Run, processes: int = 1) -> list[object]:
        outcome = harness.verdict(
            f"memory of {name}", processes * ended.peak_mib < MEMORY_LIMIT_MIB
        )
        return [name, f"{ended.peak_mib:.0f}", outcome]

    def rows() -> Iterator[list[object]]:
        yield row("record, the larger of its two processes", recording, processes=2)
        yield row(
            "sim, auto on verilator",
            harness.sim(trace, cores=8, backend="verilator", sampling="auto"),
        )
        full = harness.sim(trace, cores=8)
        yield row(f"sim, all {full.json()['instructions'] / 1e9:.1f} G on native", full)

    print_table("Memory for 100,000 tasks", ["", "MiB", "under 1 GiB"], rows())


if __name__ == "__main__":
    main(
        __doc__,
        {"speed": speed, "opencl": opencl, "cores": cores, "scaling": scaling, "memory": memory},
    )
