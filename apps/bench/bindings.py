#!/usr/bin/env python3
"""What a call from Python adds to the time in C++, and what a second thread gains."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import oneac

K = np.array([[700.0, 0, 600], [0, 700, 180], [0, 0, 1]])


def street(count: int, outliers: float) -> oneac.Matches:
    """A step of 1 m towards points that face the camera, with 0.2 px of noise."""
    random = np.random.default_rng(1)
    first = random.uniform([-600, -180], [600, 180], (count, 2))
    depth = random.uniform(6, 40, (count, 1))
    growth = depth / (depth - 1)
    second = growth * first + random.normal(0, 0.2, (count, 2))
    wrong = random.random(count) < outliers
    second[wrong] = random.permutation(second)[wrong]
    return oneac.Matches(first + K[:2, 2], second + K[:2, 2], growth[:, None] * np.eye(2))


def overhead(matches: oneac.Matches) -> tuple[float, float]:
    """The median seconds inside C++, and around it."""
    inside, around = [], []
    for _ in range(2000):
        start = time.perf_counter()
        found = oneac.estimate_relative_pose(*matches[:2], K, matches.affinities)
        around.append(time.perf_counter() - start - found.seconds)
        inside.append(found.seconds)
    return statistics.median(inside), statistics.median(around)


def seconds_on(threads: int, matches: oneac.Matches) -> float:
    def work(calls: int) -> None:
        for _ in range(calls):
            oneac.estimate_relative_pose(*matches[:2], K, matches.affinities)

    start = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, [500, 500]))
    return time.perf_counter() - start


def batch_seconds_on(threads: int, matches: oneac.Matches) -> float:
    problems = [{**matches._asdict(), "K": K, "seed": seed} for seed in range(2000)]
    start = time.perf_counter()
    oneac.estimate_relative_poses(problems, threads=threads)
    return time.perf_counter() - start


def main() -> None:
    print("1,000 matches\n"
          "outliers   C++ us   added us   added %   2 threads, times 1   a batch on 2, times 1")
    for outliers in (0.0, 0.3):
        matches = street(1000, outliers)
        inside, around = overhead(matches)
        gain, batch_gain = (
            statistics.median(seconds(1, matches) / seconds(2, matches) for _ in range(5))
            for seconds in (seconds_on, batch_seconds_on)
        )
        print(f"{outliers:8.0%} {1e6 * inside:8.0f} {1e6 * around:10.1f}"
              f" {100 * around / inside:9.1f} {gain:20.2f} {batch_gain:23.2f}")


if __name__ == "__main__":
    main()
