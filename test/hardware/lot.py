"""The draw of the programs that are held out: nothing is tuned with them in view."""

import hashlib
from collections.abc import Iterable

SEED = 2026


def held_out(group: str, names: Iterable[str]) -> set[str]:
    """The third of a group whose `printf SEED:GROUP:NAME | sha256sum` comes first."""
    ranked = sorted(
        names, key=lambda name: hashlib.sha256(f"{SEED}:{group}:{name}".encode()).digest()
    )
    return set(ranked[: len(ranked) // 3])
