"""Random streams, keyed by run and purpose so that no draw depends on another."""

import zlib

import numpy as np


def stream(seed: int, run: int, purpose: str) -> np.random.Generator:
    """The same generator wherever and in whatever order it is asked for."""
    key = (run, zlib.crc32(purpose.encode()))
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
