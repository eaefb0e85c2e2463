import pandas as pd
import pytest


@pytest.fixture
def write(tmp_path):
    """Save text or bytes, and give the path."""

    def save(content, name="data.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return str(path)

    return save


@pytest.fixture
def table(write):
    """Save values at even times from `start` under a header."""

    def save(header, start, values, minutes=30, name="data.csv"):
        times = pd.date_range(start, periods=len(values), freq=f"{minutes}min")
        rows = [f"{time},{value}" for time, value in zip(times.astype(str), values, strict=True)]
        return write("\n".join([header, *rows]), name)

    return save


@pytest.fixture
def run():
    """The step starts and length of a run."""

    def steps(start, days, minutes=30, offset="+08:00"):
        count = round(days * 1440 / minutes)
        return pd.date_range(start + offset, periods=count, freq=f"{minutes}min"), minutes * 60

    return steps
