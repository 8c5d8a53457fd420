#!/usr/bin/env python3
"""Takes needless bookkeeping out of the C++ that Verilator made of the engine, in place.

Verilator delays a non-blocking assignment through a copy, and pays for the copy in every clock,
whether or not the assignment runs. That is a quarter of the engine's time. Where nothing can read
the variable between the assignment and the end of the clock, this assigns it at once instead.

Code that does not have the expected shape, as from another Verilator version, is left as it is.
The differential test checks the result.
"""

import re
import sys
from dataclasses import dataclass
from pathlib import Path

# Where a statement lies: for each block around it, the statement that opens its if-else chain,
# and which branch of that it is.
Place = tuple[tuple[int, int], ...]


@dataclass
class Statement:
    text: str
    place: Place


def parse(body: str) -> list[Statement]:
    statements: list[Statement] = []
    blocks: list[tuple[int, int]] = []
    for text in re.findall(r"\s*(.*?[;{}])[ \t]*(?:\n|$)", body, re.DOTALL):
        if text.startswith("}"):
            chain, branch = blocks.pop()
            if text.endswith("{"):
                blocks.append((chain, branch + 1))
            statements.append(Statement(text, tuple(blocks)))
        else:
            statements.append(Statement(text, tuple(blocks)))
            if text.endswith("{"):
                blocks.append((len(statements) - 1, 0))
    return statements


def exclusive(first: Statement, second: Statement) -> bool:
    branches = dict(first.place)
    return any(branches.get(chain, branch) != branch for chain, branch in second.place)


class Function:
    def __init__(self, body: str) -> None:
        self.statements = parse(body)
        self.uses: dict[str, list[int]] = {}
        for index, statement in enumerate(self.statements):
            for name in set(re.findall(r"vlSelf->\w+|__Vdly\w+", statement.text)):
                self.uses.setdefault(name, []).append(index)

    def is_unseen(self, variable: str, write: int, end: int) -> bool:
        """Whether nothing that can run after statement `write` and before `end` uses it."""
        writer = self.statements[write]
        if any(self.statements[chain].text.startswith("while") for chain, _ in writer.place):
            return False
        later = (index for index in self.uses[variable] if write < index < end)
        return all(exclusive(writer, self.statements[index]) for index in later)

    def tighten_scalar(self, copy: str) -> None:
        """`copy = variable; ... copy = value; ... variable = copy;`"""
        variable = copy.replace("__Vdly__", "vlSelf->")
        uses = self.uses[copy]
        texts = [" ".join(self.statements[index].text.split()) for index in uses]
        load, store = f"{copy} = {variable};", f"{variable} = {copy};"
        if load not in texts or texts[-1] != store or self.statements[uses[-1]].place:
            return
        first, *writes, last = uses[texts.index(load) :]
        if all(self.is_unseen(variable, write, last) for write in writes):
            self.statements[first].text = self.statements[last].text = ""
            for write in writes:
                statement = self.statements[write]
                statement.text = re.sub(rf"\b{copy}\b", variable, statement.text)

    def tighten_array(self, flag: str) -> None:
        """`{ value = ...; flag = 1; index = ...; } ... if (flag) { array[index] = value; }`"""
        sets = [i for i in self.uses[flag] if self.statements[i].text == f"{flag} = 1U;"]
        test = self.uses[flag][-1]
        if len(sets) != 1 or self.statements[test].text != f"if ({flag}) {{":
            return
        close = self.end_of_block(test + 1)
        site_close = self.end_of_block(sets[0])
        stores = "\n".join(statement.text for statement in self.statements[test + 1 : close])
        if not self.statements[sets[0]].place or self.statements[close].text != "}":
            return
        inputs = re.findall(r"__Vdly\w+", stores)
        if any(site_close < index < test for name in inputs for index in self.uses[name]):
            return
        arrays = set(re.findall(r"vlSelf->\w+", stores))
        if all(self.is_unseen(array, site_close - 1, test) for array in arrays):
            self.statements[site_close - 1].text += "\n" + stores
            for statement in self.statements[test : close + 1]:
                statement.text = ""

    def end_of_block(self, inside: int) -> int:
        place = self.statements[inside].place
        for index in range(inside, len(self.statements)):
            if self.statements[index].place[: len(place)] != place:
                return index
        return len(self.statements) - 1

    def tightened(self) -> str:
        for name in self.uses:
            if name.startswith("__Vdlyvset__"):
                self.tighten_array(name)
            elif name.startswith("__Vdly__"):
                self.tighten_scalar(name)
        return "".join(
            f"{'    ' * (len(s.place) + 1)}{s.text}\n" for s in self.statements if s.text
        )


def tighten(source: str) -> str:
    clocked = list(
        re.finditer(
            r"void (\w+___nba_\w+)\(\w+\* vlSelf\) \{\n.*?    // Body\n(.*?)^\}\n",
            source,
            re.DOTALL | re.MULTILINE,
        )
    )
    if len(clocked) != 1 or re.search(r"___(ico|act)_|vlSelfRef", source):
        return source
    # With one clocked function and no logic that inputs drive, a clock is a call of that function.
    name, body = clocked[0].groups()
    before, after = source[: clocked[0].start(2)], source[clocked[0].end(2) :]
    return f"#define WHOLE_CLOCK {name}\n{before}{Function(body).tightened()}{after}"


if __name__ == "__main__":
    model = Path(sys.argv[1])
    model.write_text(tighten(model.read_text(encoding="utf-8")), encoding="utf-8")
