"""The instances behind the papers' lower bounds, as the text of a file. `k` is their depth."""

from collections.abc import Callable

import numpy as np

from cachesim.base.files import StrPath, check_output, replacing
from cachesim.running.settings import whole_number


def _nested_sets(order: np.ndarray, k: int, rng: np.random.Generator) -> str:
    """Each element lies in one half of the previous element's sets, so one set covers them all."""
    lines = [f"{k + 1} {len(order)}", " ".join(["1"] * len(order))]
    while len(order):
        lines.append(" ".join(map(str, [len(order), *sorted(order + 1)])))
        order = order[: len(order) // 2] if rng.integers(2) or len(order) == 1 else order[len(order) // 2 :]
    return "\n".join(lines)


def binary_tree(k: int, requests: int, rng: np.random.Generator) -> str:
    """Sets are the paths from the root to the leaves, and the nodes of a random one arrive."""
    return _nested_sets(np.arange(2**k), k, rng)


def halving(k: int, requests: int, rng: np.random.Generator) -> str:
    """The same with a uniformly random half at each step."""
    return _nested_sets(rng.permutation(2**k), k, rng)


def diamond(k: int, requests: int, rng: np.random.Generator) -> str:
    """The graph of Imase and Waxman. The vertices of a random path between its poles arrive, level by level."""
    edges, terminals, vertices = [(1, 2, True)], [1, 2], 2
    for _ in range(k):
        split = []
        for one, other, is_on_path in edges:
            chosen = vertices + 1 + int(rng.integers(2))
            for middle in (vertices + 1, vertices + 2):
                split += [(end, middle, is_on_path and middle == chosen) for end in (one, other)]
            terminals += [chosen] * is_on_path
            vertices += 2
        edges = split
    lines = [
        "SECTION Graph",
        f"Nodes {vertices}",
        f"Edges {len(edges)}",
        *(f"E {one} {other} 1" for one, other, _ in edges),
    ]
    lines += ["END", "SECTION Terminals", f"Terminals {len(terminals)}", *(f"T {each}" for each in terminals)]
    return "\n".join([*lines, "END", "EOF"])


def uniform_tasks(k: int, requests: int, rng: np.random.Generator) -> str:
    """Paging on k + 1 uniform pages. The state is the page left out, and a request to it costs more than a move."""
    rows = [",".join("2" if state == page else "0" for state in range(k + 1)) for page in range(k + 1)]
    header = ",".join(f"without_{page}" for page in range(k + 1))
    return "\n".join([header, *(rows[page] for page in rng.integers(k + 1, size=requests))])


# The function, its usual and its largest k, and the endings of its file.
KINDS: dict[str, tuple[Callable[[int, int, np.random.Generator], str], int, int, tuple[str, ...]]] = {
    "binary-tree": (binary_tree, 8, 16, (".txt", ".scp")),
    "halving": (halving, 8, 16, (".txt", ".scp")),
    "diamond": (diamond, 4, 6, (".gr", ".stp", ".txt")),
    "uniform-tasks": (uniform_tasks, 8, 299, (".csv",)),
}


def write(kind: str, path: StrPath, k: int | None, requests: int | None, seed: int) -> None:
    make, usual, largest, endings = KINDS[kind]
    k = whole_number(usual if k is None else k, "`-k`", 1, largest)
    requests = whole_number(5000 if requests is None else requests, "`--requests`", 1, 200_000)
    check_output(path, endings)
    with replacing(path) as temporary:
        temporary.write_text(make(k, requests, np.random.default_rng(seed % 2**64)) + "\n")
