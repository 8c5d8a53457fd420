"""The files that the programs from Debian read. Each is the same on every host."""

import io
import json
import math
import random
import struct
import wave
from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate


def sentences(count: int) -> list[str]:
    """Words and phrases recur as unevenly as in prose."""
    source = random.Random(1)
    letters = "eeeetttaaaooiinnsshhrrdlcumwfgypbvk"
    words = ["".join(source.choices(letters, k=source.randint(2, 9))) for _ in range(20000)]
    weights = list(accumulate(1 / rank for rank in range(1, len(words) + 1)))

    def some(items: list[str], most: int) -> str:
        return " ".join(source.choices(items, cum_weights=weights, k=source.randint(1, most)))

    phrases = [some(words, 3) for _ in words]
    return [some(phrases, 8).capitalize() + "." for _ in range(count)]


def text(lines: int) -> bytes:
    return "".join(line + "\n" for line in sentences(lines)).encode()


def edited_text(lines: int) -> bytes:
    """The same text, with a fifth of its lines moved."""
    source, edited = random.Random(2), text(lines).splitlines(keepends=True)
    for _ in range(lines // 10):
        a, b = source.randrange(lines), source.randrange(lines)
        edited[a], edited[b] = edited[b], edited[a]
    return b"".join(edited)


def sales(count: int) -> Iterator[tuple[int, str, int, str]]:
    source = random.Random(3)
    for number, note in enumerate(sentences(count)):
        yield number, f"shop{source.randrange(2000)}", source.randrange(10000), note.lower()


def table(count: int) -> bytes:
    return "".join(",".join(map(str, sale)) + "\n" for sale in sales(count)).encode()


def objects(count: int) -> bytes:
    keys = ("id", "shop", "amount", "note")
    return json.dumps([dict(zip(keys, sale, strict=True)) for sale in sales(count)]).encode()


def markup(count: int) -> bytes:
    item = '<sale id="{}" shop="{}"><amount>{}</amount><note>{}</note></sale>\n'
    return f"<sales>{''.join(item.format(*sale) for sale in sales(count))}</sales>".encode()


def sound(seconds: int) -> bytes:
    """Fading notes over a little noise, in stereo."""
    source, rate, frames = random.Random(4), 44100, bytearray()
    for _ in range(4 * seconds):
        step = 2 * math.pi * 220 * 2 ** (source.randrange(24) / 12) / rate
        for i in range(rate // 4):
            low, high = (6000 * math.exp(-i / 6000) * math.sin(k * step * i) for k in (1, 3))
            noise = 200 * source.random()
            frames += struct.pack("<hh", int(low + high / 2 + noise), int(low / 2 + high - noise))
    file = io.BytesIO()
    with wave.open(file, "wb") as out:
        out.setparams((2, 2, rate, 0, "NONE", ""))
        out.writeframes(frames)
    return file.getvalue()


def picture(width: int, height: int) -> bytes:
    """Gradients, edges and grain, as a PPM file."""
    source = random.Random(5)
    pixels = bytes(
        int(100 + 70 * math.sin(x * y / 9000 + colour) + 40 * ((x // 50 + y // 70) % 2))
        + source.randrange(16)
        for y in range(height)
        for x in range(width)
        for colour in range(3)
    )
    return f"P6\n{width} {height}\n255\n".encode() + pixels


INPUTS: dict[str, Callable[[], bytes]] = {
    "tiny.txt": partial(text, 4000),
    "short.txt": partial(text, 8000),
    "medium.txt": partial(text, 18000),
    "long.txt": partial(text, 70000),
    "edited.txt": partial(edited_text, 18000),
    "sales.csv": partial(table, 80000),
    "sales.json": partial(objects, 7000),
    "sales.xml": partial(markup, 20000),
    "short.wav": partial(sound, 3),
    "long.wav": partial(sound, 12),
    "picture.ppm": partial(picture, 800, 600),
}
