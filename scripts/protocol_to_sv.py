#!/usr/bin/env python3
"""Prints the constants of hls/protocol.h as the SystemVerilog package rtl/protocol_pkg.sv."""

import re
import sys
from pathlib import Path


def package(header: str) -> str:
    lines = [
        "// Made from hls/protocol.h, which explains each constant, by `make protocol`.",
        "package protocol_pkg;",
        "  // verilator lint_off UNUSEDPARAM",
    ]
    for body in re.findall(r"^enum \{\n(.*?)^\};", header, re.DOTALL | re.MULTILINE):
        lines.append("")
        for item in re.sub(r"//.*", "", body).replace(",", "\n").splitlines():
            if item.strip():
                name, value = item.split("=")
                lines.append(f"  localparam int unsigned {name.strip()} = {int(value)};")
    lines += ["", "  // verilator lint_on UNUSEDPARAM", "endpackage"]
    return "\n".join(lines)


if __name__ == "__main__":
    print(package(Path(sys.argv[1]).read_text(encoding="utf-8")))
