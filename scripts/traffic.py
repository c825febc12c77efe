"""The bytes and messages that ranks send in a steady run on n^3 cells with walls all round, on even slabs.

The formulas mirror src/grid/halo.rs, src/stokes/free_slip/ and src/stokes/wall_force/, and count
collectives as src/parallel/ does.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

FIELDS, HALO, BLOCKS, LANES = 4, 2, 8, 8

# The sums, maxima and verdicts of a few numbers each that a run takes outside its iterations.
SMALL_COLLECTIVES = 88

Triple = tuple[int, int, int]


class Sent(NamedTuple):
    bytes: float
    messages: float


def messages(count: float, values: float) -> Sent:
    """So many, with so many values in all."""
    return Sent(8 * values, count)


def reductions(count: float, ranks: int, values: int) -> Sent:
    levels = math.ceil(math.log2(ranks))
    if 8 * values < 4096:
        return messages(count * levels, count * levels * values)
    return messages(2 * count * levels, 2 * count * values * (ranks - 1) / ranks)


def share(length: int, parts: int, part: int) -> int:
    return length // parts + (part < length % parts)


def padded(values: int) -> int:
    return (math.ceil(values / LANES) | 1) * LANES


def dies_out(square: float, planes: int) -> bool:
    """Whether a mode with that square of its symbol is lost in round-off within some planes."""
    drive = math.sqrt(square / (square + 4))
    return 2 * drive * (1 + drive**2 / 3 + drive**4 / 5) * planes >= 38


@dataclass(frozen=True)
class Run:
    n: int
    ranks: int
    iterations: int

    @cached_property
    def partition(self) -> tuple[int, Triple]:
        """The groups of ranks that share the blocks, and the pieces into which each cuts an axis."""
        half = self.n // 2

        def cost(choice: tuple[int, Triple]) -> int:
            groups, pieces = choice
            x, y, z = extents = [math.ceil(half / count) for count in pieces]
            forces = (2 * x * y * z // extents[a] * (20 + 30 * (pieces[a] > 1)) for a in range(3))
            return BLOCKS // groups * ((x + 16) * y * z + sum(forces) + 8 * 2 * (x + y) * self.n)

        choices = (
            (groups, (x, y, min(half, self.ranks // groups // x // y)))
            for groups in (8, 4, 2, 1)
            for x in range(1, min(half, self.ranks // groups) + 1)
            for y in range(1, min(half, self.ranks // groups // x) + 1)
        )
        return min(choices, key=cost)

    @cached_property
    def batches(self) -> list[tuple[int, int]]:
        """In each batch, the columns whose waves die out within the thinnest slab, and the others."""
        symbols = [2 * math.sin(math.pi * k / (2 * self.n)) for k in range(self.n)]
        are_short = [dies_out(x * x + y * y, self.n // self.ranks) for y in symbols for x in symbols[::LANES]]
        size = max(1024, 128 * self.ranks)
        batches = (are_short[first : first + size] for first in range(0, len(are_short), size))
        return [(sum(batch), len(batch) - sum(batch)) for batch in batches]

    def seat(self, rank: int) -> tuple[list[int], list[bool]] | None:
        """A rank's modes along each axis, and whether it leads its line across each wall."""
        groups, (x, y, z) = self.partition
        places = rank % x, rank // x % y, rank // x // y % z
        modes = [share(self.n // 2, count, place) for count, place in zip((x, y, z), places, strict=True)]
        return (modes, [place == 0 for place in places]) if rank < groups * x * y * z else None

    def delivered(self, slab: int, seat: int) -> int:
        """The wall values that pass between a slab and a seat, each way in each round."""
        if slab == seat or not (found := self.seat(seat)):
            return 0
        (x, y, _), leads = found
        has_cap = slab in (0, self.ranks - 1)
        return (
            2 * share(self.n, self.ranks, slab) * (y * leads[0] + x * leads[1])
            + 2 * x * y * leads[2] * has_cap
        )

    def of_slab(self, rank: int) -> Iterator[Sent]:
        n, ranks = self.n, self.ranks
        neighbours = 1 if rank in (0, ranks - 1) else 2
        planes = FIELDS * HALO * neighbours
        yield messages(planes, planes * padded(padded(n + 1) * (n + 1)))
        # In each of two passes, three amplitudes each way go to the next slab, or to a carrier and back.
        for short, long in self.batches:
            yield messages(2 * neighbours * (short > 0), 2 * neighbours * 3 * LANES * short)
            yield messages(4 * min(long, ranks - 1), 4 * 6 * LANES * long * (ranks - 1) / ranks)
        yield reductions(2, ranks, FIELDS * n)
        yield reductions(SMALL_COLLECTIVES, ranks, 1)

    def of_seat(self, rank: int) -> Iterator[Sent]:
        """In one round."""
        for other in range(self.ranks):
            for values in self.delivered(rank, other), self.delivered(other, rank):
                yield messages(values > 0, values)
        if not (found := self.seat(rank)):
            return
        modes, pieces, k = found[0], self.partition[1], self.iterations
        reduced = max(4, self.n.bit_length() - 3)
        yield reductions(1 + 2 * k, math.prod(pieces), k // 2 + 2)
        for axis in range(3):
            # The wall across it: for the preconditioner's set-up, the right-hand side and each iteration.
            yield reductions(k + 2, pieces[axis], 2 * math.prod(modes) // modes[axis])
            yield reductions(k + 1, pieces[axis], 6 * reduced**2)
        for axis, edge in itertools.permutations(range(3), 2):
            yield reductions(k + 1, pieces[axis], 4 * reduced * modes[edge])

    def sent(self, rank: int) -> Sent:
        rounds = BLOCKS // self.partition[0]
        parts = [*self.of_slab(rank), *list(self.of_seat(rank)) * rounds]
        return Sent(*map(sum, zip(*parts, strict=True)))

    def most_sent(self) -> Sent:
        """Each count is that of the rank with the most. The groups are alike, so the first stands for all."""
        ranks = {*range(min(self.ranks, math.prod(self.partition[1]) + 2)), self.ranks - 1}
        return Sent(*map(max, zip(*map(self.sent, ranks), strict=True)))
