"""Forecasts from a file, and prices from before the run."""

import numpy as np
import pandas as pd
import pytest

from agents import Bidder
from agents.registry import make_bidder
from scenarios import InputError, load
from sim.plant import prepare_inputs
from tests.notes import codes
from tests.plants import Watched, bare, played, write_series

RUN = {"market.rules": "nem", "start": "2021-01-02 00:00", "days": 0.25}
PLAIN = """issue time,time,price ($/MWh)
2021-01-01 23:00,2021-01-02 02:00,70
2021-01-01 23:00,2021-01-02 02:30,80
2021-01-02 01:00,2021-01-02 02:00,900
"""
MMS = """C,NEMP.WORLD,FORECASTS
I,PREDISPATCH,REGION_PRICES,1,PREDISPATCHSEQNO,REGIONID,INTERVENTION,RRP,LASTCHANGED,DATETIME
D,PREDISPATCH,REGION_PRICES,1,1,NSW1,0,70,"2021/01/01 23:01:10","2021/01/02 02:30:00"
D,PREDISPATCH,REGION_PRICES,1,1,NSW1,1,5,"2021/01/01 23:01:10","2021/01/02 02:30:00"
D,PREDISPATCH,REGION_PRICES,1,1,VIC1,0,6,"2021/01/01 23:01:10","2021/01/02 02:30:00"
I,P5MIN,REGIONSOLUTION,6,RUN_DATETIME,INTERVENTION,INTERVAL_DATETIME,REGIONID,RRP,LASTCHANGED
D,P5MIN,REGIONSOLUTION,6,2021/01/02 01:05:00,0,2021/01/02 02:05:00,NSW1,900,"2021/01/02 01:00:40"
C,"END OF REPORT",8
"""


class Watching(Bidder):
    """Keeps each gate's forecast of the hour from 02:00."""

    def on_start(self, view):
        self.seen, self.earlier = {}, view.earlier_prices()

    def bid(self, view, gate):
        if view.step <= 24:
            self.seen[view.step] = view.forecast(24, 36).price_per_mwh.tolist()


def watched(folder, text, **forecast):
    (folder / "forecast.csv").write_text(text)
    forecast["file"] = str(folder / "forecast.csv")
    played(bare(folder, RUN | {"agent.forecast": forecast}), bidder := Watching())
    return bidder.seen


def test_only_what_was_published_before_the_gate_is_seen(tmp_path):
    seen = watched(tmp_path, PLAIN)
    assert seen[0] == seen[12] == [70] * 6 + [80] * 6
    assert seen[13] == [900] * 6 + [80] * 6


def test_aemos_stamps_end_their_interval_and_history_serves_beyond_them(tmp_path):
    seen = watched(tmp_path, MMS, region="NSW1")
    assert (seen[12][:6], seen[13][:6]) == ([70] * 6, [900] + [70] * 5)
    played(bare(tmp_path, RUN), history := Watching())
    assert seen[13][6:] == history.seen[13][6:]


def test_a_plain_tables_clock_does_not_move_aemos(tmp_path):
    moved = watched(tmp_path, MMS, region="NSW1", timezone="Australia/Sydney", stamps="start")
    assert moved == watched(tmp_path, MMS, region="NSW1")


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (MMS, "set `region` to one of NSW1, VIC1"),
        (PLAIN.replace(" ($/MWh)", ""), "Set `unit`"),
        (PLAIN.replace("2021", "2020"), "Check its dates"),
        (PLAIN.replace("issue time", "when"), "no table of forecasts"),
        (PLAIN.replace("80", ""), "forecast.csv:3"),
        (PLAIN.replace(" 23:00", "").replace(" 01:00", ""), "needs its time of day"),
    ],
)
def test_a_doubtful_file_is_refused(tmp_path, text, told):
    with pytest.raises(InputError, match=told):
        watched(tmp_path, text)


def test_a_run_warms_up_on_the_start_of_its_price_file(tmp_path):
    prices = np.tile(np.arange(48.0), 3)
    file = write_series(tmp_path / "prices.csv", "price ($/MWh)", "2021-01-01", 30, prices)
    scenario = bare(tmp_path, {"market.prices.file": file, "agent.warm_up_days": 2})
    accounts = played(scenario, bidder := Watching())
    assert f"{accounts.calendar.start:%d %H} {accounts.calendar.steps}" == "03 00 48"
    assert bidder.earlier.tolist() == prices[:96].tolist()
    assert bidder.seen[0] == pytest.approx(prices[24:36])
    with pytest.raises(InputError, match="warm_up_days"):
        prepare_inputs(scenario.changed({"start": "2021-01-02"}))
    with pytest.raises(InputError, match="warm_up_days takes all 3 days"):
        prepare_inputs(scenario.changed({"agent.warm_up_days": 4}))


def test_a_warm_up_on_prices_that_come_again_is_warned_of(tmp_path):
    file = write_series(tmp_path / "prices.csv", "price ($/MWh)", "2021-01-04", 30, range(14 * 48))
    prices = {"market.prices": {"file": file, "borrow": True, "repeat": True}}
    for days, told in (2, False), (14, True):
        settings = prices | {"start": "2021-01-11", "days": days, "agent.warm_up_days": 2}
        notes = prepare_inputs(bare(tmp_path, settings)).sources.notes
        assert ("warm-up-shows-future" in codes(notes)) == told


def test_warming_up_changes_no_synthetic_price(tmp_path):
    cold, warm = (
        prepare_inputs(bare(tmp_path, RUN | {"agent.warm_up_days": days})) for days in (0, 3)
    )
    assert len(warm.earlier_prices) == 3 * 288
    np.testing.assert_array_equal(cold.price_per_mwh, warm.price_per_mwh)


def test_aemos_own_forecasts_are_read_as_published(tmp_path, data):
    (file,) = data.glob("nem-2021/*PREDISPATCHPRICE*")
    settings = RUN | {"agent.forecast": {"file": str(file), "region": "NSW1"}}
    played(bare(tmp_path, settings), bidder := Watching())
    rows = pd.read_parquet(file, columns=["REGIONID", "RRP", "LASTCHANGED", "DATETIME"])
    rows = rows[rows.REGIONID.eq("NSW1") & rows.DATETIME.eq(pd.Timestamp("2021-01-02 02:30"))]
    newest = rows[rows.LASTCHANGED < "2021-01-02 01:00"].sort_values("LASTCHANGED").RRP.iloc[-1]
    assert bidder.seen[12][:6] == pytest.approx([newest] * 6)


QUICK = {"rounds": 1, "sample_sets": 1, "samples": 20, "clusters": 1, "max_clusters": 1}
PLANNERS = {
    "agent.chance": QUICK | {"risk_samples": 100, "profit_samples": 4},
    "agent.commitment": {"draws": 10, "scenarios": 1},
}
TIMES = pd.date_range("2021-01-01", periods=4 * 48, freq="30min")
PRICES = np.random.default_rng(0).gamma(2, 40, len(TIMES)).round(2)


def forecasts(hours_ahead=(3,), times=TIMES, prices=PRICES):
    """Noisy forecasts of each half hour, issued so long before it."""
    noise = np.random.default_rng(1).normal(1, 0.4, (len(hours_ahead), len(times)))
    tables = (
        {"issued": times - pd.Timedelta(hours=hours), "time": times, "price ($/MWh)": prices * each}
        for hours, each in zip(hours_ahead, noise, strict=True)
    )
    return pd.concat(map(pd.DataFrame, tables), ignore_index=True)


def from_files(folder, table, prices=PRICES, settings=()):
    table.to_csv(folder / "forecast.csv", index=False)
    file = write_series(folder / "prices.csv", "price ($/MWh)", TIMES[0], 30, prices)
    files = {"market.prices.file": file, "agent.forecast.file": str(folder / "forecast.csv")}
    return prepare_inputs(bare(folder, files | dict(settings)))


@pytest.mark.parametrize(
    ("kind", "rules"),
    [
        *((kind, "nem") for kind in ("priority", "optimal", "stacked")),
        ("stacked", "wem-2023"),
        ("chance-constrained", "wem-2021"),
        ("unit-commitment", "wem-2021"),
    ],
)
def test_later_forecasts_and_prices_change_no_past_bid(tmp_path, kind, rules):
    cut = 2 * 48 + 20
    table, prices = forecasts((0.5, 3, 12, 36)), PRICES.copy()
    settings = {"market.rules": rules, "agent.kind": kind, "agent.warm_up_days": 1}

    def bids():
        inputs = from_files(tmp_path, table, prices, settings | PLANNERS)
        played(inputs, watched := Watched(make_bidder(inputs.scenario.agent)))
        return [bid for time_s, bid in watched.bids if time_s <= (cut - 48) * 1800], watched.bids

    past, whole = bids()
    table.loc[table.issued >= TIMES[cut], "price ($/MWh)"] *= -5
    same_past, other_whole = bids()
    assert past == same_past and whole != other_whole
    prices[cut + 1 :] *= 9  # the price of the interval that opens at the cut is published then
    assert past == bids()[0]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (forecasts(), {}),
        (forecasts().assign(**{"price ($/MWh)": PRICES + 1}), {"forecasts-too-good": {}}),
        (forecasts(prices=PRICES / 10), {"forecasts-unit": {}}),
        (forecasts((3, 3)), {"forecasts-contradict": {"count": 192}}),
        (forecasts((30,))[TIMES.hour < 6], {"forecasts-cover-part": {"share": 0.25}}),
    ],
)
def test_a_suspect_forecast_gets_a_note(tmp_path, table, expected):
    notes = [n for n in from_files(tmp_path, table).sources.notes if n.key == "agent.forecast.file"]
    assert [note.code for note in notes] == list(expected)
    assert all(expected[note.code].items() <= note.figures.items() for note in notes)


def test_a_forecast_of_other_prices_is_refused(tmp_path):
    rows = (f"VIC1,2021/01/02 00:{minute:02}:00,50\n" for minute in range(5, 60, 5))
    (tmp_path / "vic.csv").write_text("REGION,SETTLEMENTDATE,RRP\n" + "".join(rows))
    (tmp_path / "forecast.csv").write_text(MMS)
    forecast = {"agent.forecast": {"file": str(tmp_path / "forecast.csv"), "region": "nsw"}}
    prices = {"market.rules": "nem", "market.prices.file": str(tmp_path / "vic.csv")}
    with pytest.raises(InputError, match=r"forecasts NSW1, but .* is for VIC1"):
        prepare_inputs(bare(tmp_path, prices | forecast))
    with pytest.raises(InputError, match="a typical day is the forecast"):
        load("wind-reserve", forecast)
