"""Random streams, and the synthetic prices and signals that are drawn from them.

The modules, in reading order:

    streams        The random stream for each seed, run and purpose.
    persistence    Autocorrelated noise, which the rest are built on.
    prices         Synthetic energy and service prices for a run, and the presets behind them.
    generator      The model of energy prices.
    spikes         Its price spikes.
    generator_fit  Fits that model to real prices.
    spike_fit      Fits the spikes.
    statistics     Two functions that both fits use.
    signal         A random regulation signal.
    typical        A typical day's table, and random multiples of it.
"""
