"""The rules: calendar, products, gates, AGC, prices, tariffs and settlement."""

__all__: list[str] = []
