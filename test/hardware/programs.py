"""The programs that are set against the hardware. Commands run in the folder of the inputs."""

import shlex
from dataclasses import dataclass
from pathlib import Path

from lot import held_out

HERE = Path(__file__).resolve().parent

DEBIAN = {
    "gzip": "gzip -c medium.txt",
    "bzip2": "bzip2 -c medium.txt",
    "xz": "xz -T1 -c tiny.txt",
    "zstd": "zstd --single-thread --no-asyncio -5 -c long.txt",
    "brotli": "brotli -q 8 -c medium.txt",
    "perl": "perl words.pl short.txt",
    "python": "/usr/bin/python3 -S routes.py",
    "lua": "lua5.4 trees.lua",
    "gawk": "gawk -f totals.awk sales.csv",
    "bc": "bc -l pi.bc",
    "cc1": "./cc1 -quiet -fpreprocessed -O2 source.i -o -",
    "sqlite": "sqlite3 -init /dev/null :memory: '.read orders.sql'",
    "jq": "jq -c 'group_by(.shop) | map({shop: .[0].shop, sum: map(.amount) | add})' sales.json",
    "sed": r"sed -E 's/([a-z]+)e ([a-z]+)/\2 \1/g' medium.txt",
    "sort": "sort --parallel=1 -t, -k2,2 -k3n sales.csv",
    "diff": "diff medium.txt edited.txt",
    "xmllint": "xmllint --xpath 'count(//sale[amount > 5000][contains(note, \"the\")])' sales.xml",
    "flac": "flac -8 -s -c long.wav",
    "lame": "lame --quiet short.wav -",
    "cwebp": "cwebp -quiet picture.ppm -o -",
    "gnugo": "/usr/games/gnugo --quiet --seed 1 --boardsize 9 --level 1 --benchmark 3",
}
ENDS_WITH_STATUS_1 = {"diff"}

# Beyond -O2. The second program of a pair also has AFTER defined.
FLAGS = {
    "n_body": "-O3 -mavx2 -mfma -fno-math-errno",
    "heat": "-O3 -mavx2",
    "vectorising.before": "-fno-math-errno",
    "vectorising.after": "-fno-math-errno -O3 -mavx2",
}


@dataclass(frozen=True)
class Program:
    name: str  # a pair's are NAME.before and NAME.after
    group: str  # debian, serial, openmp or pairs
    is_held_out: bool
    command: tuple[str, ...]
    source: Path | None = None

    @property
    def stem(self) -> str:
        return self.name.partition(".")[0]

    @property
    def is_parallel(self) -> bool:
        return self.source is not None and "#pragma omp" in self.source.read_text()

    @property
    def flags(self) -> list[str]:
        flags = ["-O2", *FLAGS.get(self.name, "").split()]
        return flags + ["-fopenmp"] * self.is_parallel + ["-DAFTER"] * self.name.endswith(".after")

    @property
    def options(self) -> list[str]:
        """For the commands of taskleap that run it."""
        return ["--ignore-exit-status"] * (self.name in ENDS_WITH_STATUS_1)


def all_programs() -> list[Program]:
    """Those that are held out come last."""
    drawn = held_out("debian", DEBIAN)
    programs = [
        Program(name, "debian", name in drawn, tuple(shlex.split(command)))
        for name, command in DEBIAN.items()
    ]
    for group in ("serial", "openmp", "pairs"):
        sources = sorted((HERE / group).glob("*.c"))
        drawn = held_out(group, (source.stem for source in sources))
        for source in sources:
            for suffix in (".before", ".after") if group == "pairs" else ("",):
                name = source.stem + suffix
                command = (f"../bin/{name}",)
                programs.append(Program(name, group, source.stem in drawn, command, source))
    return sorted(programs, key=lambda program: program.is_held_out)
