"""The adjacency test of the double description method, compiled by Numba.

The problem is to find the pairs of facets that meet in a ridge. The test is the combinatorial one
of Fukuda and Prodon (1996): two facets are adjacent if no third holds all their common generators.

Incidence is held twice, as bit sets: `tight[f]` is the generators on facet f, and `through[g]` is
the facets through generator g. With the second, one operation on a word treats 64 facets.

Candidate facets are kept in a shortlist that skips empty words: for k below `remaining`,
`open_bits[k]` holds the candidates in word `open_words[k]`.
"""

import numpy as np
from numpy.typing import NDArray

from polyrep.base.bit_sets import Bits, lowest_bit
from polyrep.base.compiled import inlined, kernel

Indices = NDArray[np.int64]

_ONE = np.uint64(1)
_NONE = np.uint64(0)


@kernel
def flip(tight: Bits, through: Bits, facets: Indices) -> None:
    """Enter these facets' generators in `through`, or take them out if they are there."""
    members = np.empty(64 * tight.shape[1], np.int64)
    for facet in facets:
        for k in range(_list_bits(tight[facet], members)):
            through[members[k], facet >> 6] ^= _ONE << np.uint64(facet & 63)


@kernel
def ridges(
    tight: Bits, through: Bits, alive: Bits, others: Bits, least: int, facets: Indices
) -> Indices:
    """The pairs (f, g), flattened, of one of `facets` and one of `others` that meet in a ridge.

    A ridge holds at least `least` generators, and lies in no third facet among those `alive`. So
    take the g that shares most generators with f, and find the largest face of f that holds them
    all. Strike out every g that meets f inside that face, and repeat.
    """
    pairs = []
    words = len(others)
    members = np.empty(64 * tight.shape[1], np.int64)
    counts, pending = np.empty((32, words), np.uint64), np.empty((32, words), np.uint64)
    open_words, open_bits = np.empty(words, np.int64), np.empty(words, np.uint64)
    face, holders = np.empty(tight.shape[1], np.uint64), np.empty(words, np.uint64)
    for facet in facets:
        digits = _count_shared(through, members, _list_bits(tight[facet], members), counts, pending)
        remaining = _shortlist(counts, digits, least, others, open_words, open_bits)
        while remaining:
            other = _best(counts, digits, open_words, open_bits, remaining)
            for w in range(len(face)):
                face[w] = tight[facet, w] & tight[other, w]
            _common(through, alive, members, _list_bits(face, members), holders)
            holders[facet >> 6] ^= _ONE << np.uint64(facet & 63)
            holders[other >> 6] ^= _ONE << np.uint64(other & 63)
            most, largest = -1, other
            for w in range(words):
                if holders[w]:
                    leader, count = _leader(counts, digits, w, holders[w])
                    if count > most:
                        most, largest = count, leader
            if largest == other:  # No third facet holds the common generators.
                pairs.append(facet)
                pairs.append(other)
            for w in range(len(face)):
                face[w] = tight[facet, w] & ~tight[largest, w]
            size = _list_bits(face, members)
            remaining = _keep_touching(through, members, size, open_words, open_bits, remaining)
    return np.array(pairs, np.int64)


@inlined
def _shortlist(
    counts: Bits, digits: int, least: int, among: Bits, open_words: Indices, open_bits: Bits
) -> int:
    """Shortlist the facets of `among` with a count of `least` or more; return the list's length."""
    for w in range(len(among)):
        open_bits[w] = among[w]
    for digit in range(digits):
        row = counts[digit]
        if least >> digit & 1:
            for w in range(len(among)):
                open_bits[w] &= row[w]
        else:
            for w in range(len(among)):
                open_bits[w] |= row[w] & among[w]
    kept = 0
    for w in range(len(among)):
        open_words[kept], open_bits[kept] = w, open_bits[w]
        kept += 1 if open_bits[w] else 0
    return kept


@inlined
def _best(counts: Bits, digits: int, open_words: Indices, open_bits: Bits, remaining: int) -> int:
    """The shortlisted facet with the highest count."""
    most, best = -1, -1
    for k in range(remaining):
        leader, count = _leader(counts, digits, open_words[k], open_bits[k])
        if count > most:
            most, best = count, leader
    return best


@inlined
def _common(through: Bits, alive: Bits, members: Indices, size: int, holders: Bits) -> None:
    """Write to `holders` the facets through all of the first `size` of `members`."""
    for w in range(len(holders)):
        holders[w] = alive[w]
    for k in range(size):
        row = through[members[k]]
        for w in range(len(holders)):
            holders[w] &= row[w]


@inlined
def _keep_touching(
    through: Bits, members: Indices, size: int, open_words: Indices, open_bits: Bits, remaining: int
) -> int:
    """Cut the shortlist down to the facets through any of `members`; return its new length."""
    kept = 0
    for k in range(remaining):
        w, touching = open_words[k], _NONE
        for m in range(size):
            touching |= through[members[m], w]
        open_words[kept], open_bits[kept] = w, open_bits[k] & touching
        kept += 1 if open_bits[kept] else 0
    return kept


@inlined
def _leader(counts: Bits, digits: int, word: int, bits: np.uint64) -> tuple[int, int]:
    """The facet among `bits` with the highest count, and that count."""
    count = 0
    for digit in range(digits - 1, -1, -1):
        ahead = bits & counts[digit, word]
        count = 2 * count + (1 if ahead else 0)
        bits = ahead if ahead else bits
    return 64 * word + lowest_bit(bits), count


@kernel
def _count_shared(through: Bits, members: Indices, size: int, counts: Bits, pending: Bits) -> int:
    """Count for every facet how many of `members` it holds: `counts[d]` gets binary digit d.

    Returns the number of digits. Carries wait in `pending` for a partner, as in a carry-save adder.
    """
    words, digits = counts.shape[1], 1
    while size >> digits:
        digits += 1
    carry = pending[digits]
    for digit in range(digits):
        for w in range(words):
            counts[digit, w] = 0
    for k in range(size):
        source, digit = through[members[k]], 0
        while k >> digit & 1:
            total, waiting = counts[digit], pending[digit]
            for w in range(words):
                a, b, c = total[w], waiting[w], source[w]
                total[w], waiting[w] = a ^ b ^ c, a & b | c & (a ^ b)
            source, digit = waiting, digit + 1
        waiting = pending[digit]
        for w in range(words):
            waiting[w] = source[w]
    for w in range(words):
        carry[w] = 0
    for digit in range(digits):
        total, waiting = counts[digit], pending[digit]
        in_use = ~_NONE if size >> digit & 1 else _NONE
        for w in range(words):
            a, b, c = total[w], waiting[w] & in_use, carry[w]
            total[w], carry[w] = a ^ b ^ c, a & b | c & (a ^ b)
    return digits


@kernel
def _list_bits(bits: Bits, positions: Indices) -> int:
    """Write the positions of the set bits, and return how many there are."""
    count = 0
    for w in range(len(bits)):
        word = bits[w]
        while word:
            positions[count] = 64 * w + lowest_bit(word)
            word &= word - _ONE
            count += 1
    return count
