"""Writes a bitstream's manifest, or checks a committed bitstream against the sources."""

import argparse
import hashlib
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

FORMAT = 1
PHY_CLOCK_MHZ = 125
RESOURCES = {
    "luts": "TRELLIS_COMB",
    "flip_flops": "TRELLIS_FF",
    "block_rams": "DP16KD",
    "multipliers": "MULT18X18D",
}
COMMENTS = {".sv": r"//.*", ".h": r"//.*", ".lpf": r"#.*", ".txt": r"#.*", ".py": r"#.*"}

Json = dict[str, Any]


class Refusal(Exception):
    """One line for the user."""


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def as_synthesized(path: Path) -> str:
    """What only a simulator sees is no part of the bitstream."""
    text = path.read_text()
    if path.suffix != ".sv" or "`" not in text:
        return text
    verilator = os.environ.get("VERILATOR", "verilator")
    command = [verilator, "-E", "-P", "-DSYNTHESIS", "-Irtl", str(path)]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode != 0:
        raise Refusal(f"cannot preprocess {path}: {' '.join(run.stderr.splitlines()[:1])}")
    return re.sub(r"/\*.*?\*/", "", run.stdout)


def without_comments(path: Path) -> str:
    """Rewording a comment should not cost a run of place-and-route."""
    text = re.sub(COMMENTS.get(path.suffix, r"(?m)^#.*"), "", as_synthesized(path))
    return " ".join(text.split())


def hash_sources(paths: list[Path]) -> Json:
    files = {str(path): digest(without_comments(path).encode()) for path in sorted(paths)}
    return {"source_hash": digest(json.dumps(files).encode()), "sources": files}


def pinned_versions(paths: list[Path]) -> dict[str, str]:
    texts = [path.read_text() for path in paths if path.name == "requirements.txt"]
    return dict(re.findall(r"(?m)^(yowasp-\S+|lite\S+|migen)==(\S+)", "\n".join(texts)))


def capacities(paths: list[Path]) -> dict[str, int]:
    """The engine's parameters, which the board leaves at their defaults."""
    text = without_comments(next(path for path in paths if path.name == "engine.sv"))
    found = re.findall(r"\bparameter (?:int unsigned|bit) (\w+) = (\d+)", text)
    return {name: int(value) for name, value in found}


def clocks(report: Json, engine_mhz: int) -> Json:
    """Refuses a design in which a clock is missing, unconstrained or too slow."""
    wanted = {"engine": engine_mhz, "rgmii": PHY_CLOCK_MHZ}
    found = {}
    for net, timing in report["fmax"].items():
        name = "rgmii" if "rgmii" in net else "engine"
        if name in found or round(timing["constraint"]) != wanted[name]:
            raise Refusal(f"clock {net} was timed for {timing['constraint']} MHz")
        if timing["achieved"] < wanted[name]:
            raise Refusal(f"the {name} clock reaches only {timing['achieved']:.1f} MHz")
        found[name] = {"mhz": wanted[name], "fmax_mhz": round(timing["achieved"], 2)}
    if found.keys() != wanted.keys():
        raise Refusal(f"the timing report covers only these clocks: {', '.join(found)}")
    return found


def snapshot(options: argparse.Namespace) -> None:
    """Taken before synthesis, so that an edit during the long run shows as stale."""
    inputs = {
        "format": FORMAT,
        "settings": dict(setting.split("=", 1) for setting in options.setting),
        "capacities": capacities(options.sources),
        "tools": pinned_versions(options.sources),
        **hash_sources(options.sources),
    }
    text = json.dumps(inputs)
    if not options.manifest.exists() or options.manifest.read_text() != text:
        options.manifest.write_text(text)


def write(options: argparse.Namespace) -> None:
    manifest = json.loads(options.snapshot.read_text())
    report = json.loads(options.report.read_text())
    manifest["clocks"] = clocks(report, int(manifest["settings"]["BOARD_CLOCK_MHZ"]))
    manifest["resources"] = {name: report["utilization"][cell] for name, cell in RESOURCES.items()}
    manifest["bitstream_sha256"] = digest(options.bitstream.read_bytes())
    options.manifest.write_text(json.dumps(manifest, indent=2, sort_keys=True) + "\n")


def check(options: argparse.Namespace) -> None:
    manifest = json.loads(options.manifest.read_text())
    if manifest["bitstream_sha256"] != digest(options.bitstream.read_bytes()):
        raise Refusal(f"{options.bitstream} is not the file that its manifest describes")
    then, now = manifest["sources"], hash_sources(options.sources)["sources"]
    changed = sorted(name for name in then.keys() | now.keys() if then.get(name) != now.get(name))
    if changed:
        # Whoever commits a change without a new bitstream says under "stale" what that one is.
        note = f"{manifest['stale']}. " if "stale" in manifest else ""
        raise Refusal(
            f"{options.bitstream} is stale; run 'make bitstream'. {note}"
            f"Changed: {', '.join(changed)}"
        )
    print(f"{options.bitstream} is up to date")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    actions = {action.__name__: action for action in (snapshot, write, check)}
    parser.add_argument("action", choices=actions)
    parser.add_argument("manifest", type=Path)
    parser.add_argument("--sources", type=Path, nargs="+", help="for snapshot and check")
    parser.add_argument("--setting", action="append", default=[], help="NAME=VALUE, for snapshot")
    parser.add_argument("--snapshot", type=Path, help="for write")
    parser.add_argument("--report", type=Path, help="nextpnr's, for write")
    parser.add_argument("--bitstream", type=Path, help="for write and check")
    options = parser.parse_args()
    try:
        actions[options.action](options)
    except (Refusal, OSError, ValueError) as cause:
        sys.exit(f"bitstream: {cause}")


if __name__ == "__main__":
    main()
