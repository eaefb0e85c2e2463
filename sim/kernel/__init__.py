"""The clock, gates, calls and the meter. It knows an asset only as a `KernelAsset`."""
