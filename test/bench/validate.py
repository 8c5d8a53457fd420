"""Sets taskleap's results beside those of cachegrind, llvm-mca and ChampSim."""

import os
import random
import re
import statistics
from collections.abc import Callable, Iterator

from harness import Harness, Word, main, number_after, print_table, run

COUNT_TOLERANCE = 0.02
LOOP_TOLERANCE = 0.15
# Where the two tools count by different rules, and how much that accounts for.
# docs/evaluation/validation.md explains each.
KNOWN_CAUSES = {
    "sort": ("split accesses", 0.15),
    "perl": ("heap layout", 0.15),
    "compute": ("few misses", 0.35),
    "branchy": ("rep movsb", 0.05),
}


def prose() -> str:
    """Half a megabyte of lines whose words are as unevenly frequent as those of prose."""
    source = random.Random(1)
    words = [
        "".join(source.choices("etaoinshrdlucmfw", k=source.randint(2, 9))) for _ in range(5000)
    ]
    weights = [1 / rank for rank in range(1, len(words) + 1)]
    chosen = source.choices(words, weights, k=80000)
    return "".join(" ".join(chosen[i : i + 4]) + "\n" for i in range(0, len(chosen), 4))


def serial_programs(harness: Harness, is_idle: bool = False) -> dict[str, list[Word]]:
    """With `is_idle`, the same programs are given nothing to do."""
    text = harness.scratch / ("empty.txt" if is_idle else "words.txt")
    text.write_text("" if is_idle else prose())
    os.environ["PERL_HASH_SEED"] = "0"  # or each run of perl lays out its hashes differently
    size = 0 if is_idle else 20
    count_words = "$seen{$_}++ for split; END { print scalar keys %seen }"
    return {
        "sort": ["sort", "--parallel=1", text],
        "gzip": ["gzip", "-c", text],
        "xz": ["xz", "-1", "-T1", "-c", text],
        "sha256sum": ["sha256sum", text],
        "perl": ["perl", "-ne", count_words, text],
        "compute": harness.kernel("compute", size),
        "memory": harness.kernel("memory", size),
        "branchy": harness.kernel("branchy", size),
    }


def cachegrind_counts(harness: Harness, command: list[Word]) -> list[int]:
    """Instructions, L1D misses and last-level misses."""
    # When it chases branches, Valgrind also counts instructions that it runs only on speculation.
    events, _ = harness.cachegrind(command, "--vex-guest-chase=no")
    sums = (["Ir"], ["D1mr", "D1mw"], ["ILmr", "DLmr", "DLmw"])
    return [sum(events[name] for name in names) for names in sums]


def our_counts(harness: Harness, command: list[Word]) -> list[int]:
    """The same, and the instructions decoded approximately. Cachegrind has only two levels."""
    two_levels = ["l2.size=512KiB", "l2.shared=true", "l3.size=0"]
    result = harness.sim(harness.trace(command), *two_levels).json()
    misses = [result["caches"][level]["misses"] for level in ("l1d", "l2")]
    return [result["instructions"], *misses, result["trace"]["approximate_instructions"]]


def against_cachegrind(harness: Harness) -> None:
    """A trace leaves out the dynamic loader, so each tool's idle run is taken off its counts."""
    busy, idle = serial_programs(harness), serial_programs(harness, is_idle=True)

    def net(count: Callable[[Harness, list[Word]], list[int]], name: str) -> list[int]:
        pairs = zip(count(harness, busy[name]), count(harness, idle[name]), strict=True)
        return [whole - start_up for whole, start_up in pairs]

    def rows() -> Iterator[list[object]]:
        for name in busy:
            theirs = net(cachegrind_counts, name)
            *ours, approximate = net(our_counts, name)
            errors = [mine / other - 1 for mine, other in zip(ours, theirs, strict=True)]
            row: list[object] = [name]
            for count, error in zip(theirs, errors, strict=True):
                row += [f"{count:,}", f"{error:+.2%}"]
            worst = max(map(abs, errors))
            outcome, explained = KNOWN_CAUSES.get(name, ("", 0))
            if not COUNT_TOLERANCE < worst <= explained:
                outcome = harness.verdict(f"{name} on cachegrind", worst <= COUNT_TOLERANCE)
            yield [*row, f"{approximate:,}", outcome]

    header = ["program", "instructions", "ours", "L1D misses", "ours", "last-level misses", "ours"]
    print_table("Cachegrind", [*header, "decoded approximately", "within 2%"], rows())


def loop_bodies(assembly: str) -> Iterator[tuple[str, str]]:
    """Each loop_NAME function's name, and its code from a label to the jump back there."""
    for function in re.finditer(r"^loop_(\w+):\n(.*?)\.cfi_endproc", assembly, re.M | re.S):
        loop = re.search(r"^(\.L\d+):\n.*\tj\w+\t\1\n", function[2], re.M | re.S)
        assert loop, f"no loop in {function[1]}"
        yield function[1], loop[0]


def against_llvm_mca(harness: Harness) -> None:
    """llvm-mca knows no branch predictor, so here a misprediction has no refill penalty."""
    iterations = 1000
    errors = []

    def rows() -> Iterator[list[object]]:
        for name, body in loop_bodies((harness.programs / "loops.s").read_text()):
            report = run("llvm-mca", "-mcpu=sandybridge", f"-iterations={iterations}", text_in=body)
            length = number_after("Instructions:", report.output) / iterations
            theirs = number_after("Total Cycles:", report.output) / iterations
            trace = harness.trace([harness.programs / "loops", name])
            ours = length / harness.sim(trace, "core.mispredict_penalty=0").json()["ipc"]
            errors.append(abs(ours / theirs - 1))
            yield [name, int(length), f"{theirs:.2f}", f"{ours:.2f}", f"{ours / theirs - 1:+.1%}"]

    header = ["loop", "instructions", "llvm-mca", "taskleap", "difference"]
    print_table("llvm-mca: cycles per iteration", header, rows())
    mean = statistics.mean(errors)
    outcome = harness.verdict("mean against llvm-mca", mean <= LOOP_TOLERANCE)
    print(f"\nMean absolute difference {mean:.1%}; target {LOOP_TOLERANCE:.0%}: {outcome}")


def against_champsim(harness: Harness) -> None:
    """Both start cold, and read the same exported stretch."""
    if not harness.champsim:
        print("\nChampSim is left out: set CHAMPSIM to its binary")
        return
    skip, count = 2_000_000, 250_000

    def rows() -> Iterator[list[object]]:
        for name, command in serial_programs(harness).items():
            exported = harness.export(harness.trace(command), skip, count)
            imported = exported.with_suffix(".tlt")
            run(harness.taskleap, "import", "--format", "champsim", exported, "-o", imported)
            ours = harness.sim(imported).json()
            report, _ = harness.run_champsim(exported, count)
            exported.unlink()
            final = report[report.index("Region of Interest Statistics") :]
            ipc = number_after("cumulative IPC:", final)
            yield [
                name,
                f"{ipc:.2f}",
                f"{ours['ipc']:.2f}",
                f"{ours['ipc'] / ipc - 1:+.0%}",
                f"{number_after('MPKI:', final):.1f}",
                f"{ours['branches']['mispredicted'] * 1000 / count:.1f}",
            ]

    header = ["program", "ChampSim IPC", "taskleap IPC", "difference"]
    print_table("ChampSim", [*header, "ChampSim branch MPKI", "taskleap branch MPKI"], rows())


if __name__ == "__main__":
    # Both tools have to see the same run.
    os.environ.update(LC_ALL="C", PERL_HASH_SEED="1")
    main(
        __doc__,
        {
            "cachegrind": against_cachegrind,
            "llvm-mca": against_llvm_mca,
            "champsim": against_champsim,
        },
    )
