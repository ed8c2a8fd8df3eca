"""What long computations share: progress, room for song-sized arrays, and the processor's cores."""

from __future__ import annotations

import ctypes
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from dsp.values import Span

Audio = NDArray[np.float32]
"""Shape (frames, channels)."""

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# More threads than this add memory for their blocks, and mostly wait for the GIL.
MOST_THREADS = 4
REPORT_SECONDS = 0.1


def _in_memory(shape: tuple[int, ...]) -> Audio:
    return np.zeros(shape, np.float32)


def _unheard(fraction: float) -> None:
    pass


@dataclass(frozen=True)
class Work:
    """`report` takes progress from 0 to 1. `allocate` gives float32 zeros, which a file may back."""

    report: Callable[[float], None] = _unheard
    allocate: Callable[[tuple[int, ...]], Audio] = _in_memory

    def part(self, start: float, end: float) -> Work:
        """The same work for a step that fills this share of the progress bar."""
        return replace(self, report=lambda fraction: self.report(start + fraction * (end - start)))

    def nth(self, index: int, count: int) -> Work:
        """`part`, for one of `count` equal steps."""
        return self.part(index / count, (index + 1) / count)

    def each(self, function: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterator[Outcome]:
        """Map on all cores, in order, with progress. Only a few outcomes are held at a time."""
        _keep_freed_memory()
        threads = thread_count()
        with ThreadPoolExecutor(threads) as pool:
            waiting: deque[Future[Outcome]] = deque()
            submitted = 0
            try:
                for done in range(len(items)):
                    while submitted < min(len(items), done + 2 * threads):
                        waiting.append(pool.submit(function, items[submitted]))
                        submitted += 1
                    yield waiting.popleft().result()
                    self.report((done + 1) / len(items))
            finally:
                for future in waiting:
                    future.cancel()

    def in_turn(self, function: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterator[Outcome]:
        """`each` on one core, for steps of many small arrays, where threads only fight over the GIL."""
        for done, item in enumerate(items, 1):
            yield function(item)
            self.report(done / len(items))

    def run(self, function: Callable[[Item], object], items: Sequence[Item]) -> None:
        """`each`, for a function that writes its outcome in place."""
        deque(self.each(function, items), maxlen=0)

    def side_by_side(self, function: Callable[[Item, Work], object], items: Sequence[Item]) -> None:
        """`run`, for a few long steps that report their own progress. They all stop when one fails."""
        fractions, stopped = [0.0] * len(items), threading.Event()

        def report(index: int, fraction: float) -> None:
            if stopped.is_set():
                raise CancelledError
            fractions[index] = fraction

        with ThreadPoolExecutor(thread_count()) as pool:
            steps = (replace(self, report=partial(report, index)) for index in range(len(items)))
            pending = {pool.submit(function, *each) for each in zip(items, steps, strict=True)}
            try:
                while pending:
                    done, pending = wait(pending, REPORT_SECONDS, FIRST_EXCEPTION)
                    for future in done:
                        future.result()
                    self.report(sum(fractions) / len(items))
            finally:
                stopped.set()
                pool.shutdown(cancel_futures=True)

    def fill(self, shape: tuple[int, ...], rows_of: Callable[[Span], Audio], size: int) -> Audio:
        """A new array, made on all cores in blocks of `size` rows."""
        filled = self.allocate(shape)
        self.run(lambda block: np.copyto(filled[slice(*block)], rows_of(block)), blocks(0, shape[0], size))
        return filled


QUIET = Work()


@cache
def _keep_freed_memory() -> None:
    """Once glibc has freed an array this large, it reuses smaller ones instead of faulting in new pages."""
    np.empty(31 << 20, np.uint8)


def release_freed_memory() -> None:
    """Hands back what glibc keeps of freed arrays. Of use before arrays too large to fit in it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def core_count() -> int:
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1


def thread_count() -> int:
    return min(core_count(), MOST_THREADS)


def blocks(start: int, end: int, size: int) -> list[Span]:
    return [Span(first, min(first + size, end)) for first in range(start, end, size)]


def excerpt(audio: Audio, start: int, end: int) -> Audio:
    """`audio[start:end]`, with silence wherever that lies outside it. May be a view: do not write to it."""
    if 0 <= start <= end <= len(audio):
        return audio[start:end]
    padded = np.zeros((end - start, *audio.shape[1:]), np.float32)
    first, last = max(start, 0), min(end, len(audio))
    if first < last:
        padded[first - start : last - start] = audio[first:last]
    return padded


def copy_into(target: Audio, audio: Audio) -> None:
    """`target[:] = audio`. Channel by channel is several times faster where `audio` is not interleaved."""
    for channel in range(target.shape[1]):
        target[:, channel] = audio[:, channel]


def remainder(whole: Audio, parts: Sequence[Audio], work: Work = QUIET) -> Audio:
    """What is left of `whole` without `parts`, so that they all add up to it."""
    rest = work.allocate(whole.shape)

    def subtract(block: Span) -> None:
        rows = slice(*block)
        rest[rows] = whole[rows]
        for part in parts:
            rest[rows] -= part[rows]

    work.run(subtract, blocks(0, len(whole), 1 << 18))
    return rest


def peak_of(audio: Audio) -> float:
    pieces = (audio[start:end] for start, end in blocks(0, len(audio), 1 << 18))
    return max((max(float(piece.max()), -float(piece.min())) for piece in pieces), default=0.0)


def add_at(total: Audio, start: int, piece: Audio) -> None:
    """Adds the part of `piece` that lies inside `total`."""
    first, end = max(start, 0), min(start + len(piece), len(total))
    if first < end:
        total[first:end] += piece[first - start : end - start]
