"""What must hold of the money, whatever the battery, market, commands and bidder."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.bound.earnings import most_trading_profit
from sim.plant import prepare_inputs
from tests.plants import bare, battery_of, course, played, with_series
from tests.sim.test_properties import KINDS, TINY, Hostile, base, build, plants, rough

__all__ = ["base"]  # the fixture


class Phantom(Hostile):
    """Schedules all that it can one way, and offers to cancel it."""

    def __init__(self, seed):
        super().__init__(seed, greedy=True)
        self.way = "charge_kw" if seed % 2 else "discharge_kw"

    def bid(self, view, gate):
        bid = super().bid(view, gate)
        if gate.energy:
            bid.charge_kw, bid.discharge_kw, bid.self_consume = None, None, False
            setattr(bid, self.way, view.battery.power_kw)
        return bid


class Scheduled(Hostile):
    """Never follows the load, so its schedule is known from its bids."""

    def bid(self, view, gate):
        bid = super().bid(view, gate)
        bid.self_consume = False
        return bid


HOSTILE = {
    "phantom": Phantom,
    "greedy": lambda seed: Scheduled(seed, True),
    "random": lambda seed: Scheduled(seed, False),
}
hostile = st.sampled_from(list(HOSTILE))


@st.composite
def paid_plants(draw, billed=True):
    plant = draw(plants())
    plant["site.battery"]["initial_soc_kwh"] *= plant["site.battery"]["initial_soc_kwh"] > 1e-9
    plant["site.battery"]["accredited_share"] = draw(st.sampled_from([1, 0.4]))
    plant["site.marginal_loss_factor"] = draw(st.sampled_from([1, 0.9]))
    plant["market.fees.imbalance_per_mwh"] = draw(st.sampled_from([0, 0, 30]))
    if plant["market.rules"]["preset"] != "nem" and draw(st.booleans()):
        plant["market.capacity"] = {"price_per_mw_year": 2e5, "charges_load": draw(st.booleans())}
        multiple = draw(st.sampled_from([1, 6]))
        plant["market.rules"]["capacity"] = {"window": "09:00-13:00", "refund_multiple": multiple}
    plant["site.import_limit_kw"] = draw(st.sampled_from([None, 300]))
    if key := billed and draw(st.sampled_from([None, "market.fees.network", "site.tariff"])):
        plant[key] = draw(tariffs())
    if key == "site.tariff":
        plant |= {"market.fees": None, "site.marginal_loss_factor": 1}
        del plant["market.fees.imbalance_per_mwh"]
    return plant


@st.composite
def tariffs(draw):
    """Selling may pay more than buying, and blocks may rise or fall."""
    cents, export_cents = st.sampled_from([0, 8, 30]), st.sampled_from([-3, 0, 12])
    peak = {"hours": "09:00-12:00", "cents_per_kwh": draw(cents)}
    demand = [{"cents_per_kw_day": 40}, {"hours": "10:00-14:00", "dollars_per_kw_month": 9}]
    tariff = {
        "cents_per_kwh": draw(cents),
        "export_cents_per_kwh": draw(export_cents),
        "periods": [peak | {"export_cents_per_kwh": draw(export_cents)}],
        "demand": demand[: draw(st.integers(0, 2))],
    }
    for name, rates in ("blocks", cents), ("export_blocks", export_cents):
        if draw(st.integers(0, 3)) == 3:
            tariff[name] = [{"above_kwh": 800, "per": "day", "cents_per_kwh": draw(rates)}]
    return tariff


def simulate(base, plant, kind, size=1):
    inputs = rough(
        prepare_inputs(build(base, plant, kind if kind in KINDS else "idle")), plant["seed"]
    )
    inputs = with_series(inputs, None, size * inputs.nominal_pv_kwh, size * inputs.load_kwh)
    bidder = HOSTILE[kind](plant["seed"]) if kind in HOSTILE else None
    return played(inputs, bidder), bidder


@settings(max_examples=120)
@given(
    plant=paid_plants(),
    kind=hostile | st.sampled_from(KINDS),
    sold=st.sampled_from([{}, {}, {"cycles_per_year": 200}, {"availability": 0.5}]),
)
def test_nobody_beats_perfect_foresight(base, plant, kind, sold):
    plant = plant | {"site.battery": plant["site.battery"] | sold}
    accounts, _ = simulate(base, plant, kind)
    assert accounts.trading_profit <= most_trading_profit(accounts) + 1e-4


@settings(max_examples=120)
@given(plant=paid_plants(), kind=hostile)
def test_nobody_is_paid_for_energy_that_did_not_move(base, plant, kind):
    plant = plant | {"site.export_limit_kw": None, "site.import_limit_kw": None}
    accounts, bidder = simulate(base, plant, kind)
    record, battery, hours = (
        course(accounts),
        battery_of(accounts).model,
        accounts.calendar.step_hours,
    )
    schedule_kw = np.concatenate([kw for _, kw, _ in bidder.made if kw is not None])
    if kind == "phantom":
        schedule_kw[:] = battery.power_kw * (-1 if bidder.way == "charge_kw" else 1)
    opening_kwh = np.append(battery_of(accounts).first_soc_kwh, record.soc_kwh)
    uncalled_kwh = [battery.step(*now, hours)[1] for now in zip(opening_kwh, schedule_kw)]  # noqa: B905
    commanded, short = accounts.delivery
    delivered_kwh = np.where(accounts.raises, 1, -1) @ (commanded - short)
    moved_kwh = record.discharge_kwh - record.charge_kwh - uncalled_kwh
    # A flow battery's losses depend on how a step is cut up, and on a schedule cut to fit.
    exact = plant["site.battery"]["model"] == "constant"
    slack_kwh = TINY if exact else 0.05 * battery.power_kw * hours + TINY
    called = commanded.any(axis=0)
    np.testing.assert_allclose(delivered_kwh[called], moved_kwh[called], atol=slack_kwh)
    assert not delivered_kwh[~called].any()


@settings(max_examples=60)
@given(plant=paid_plants(False), kind=hostile | st.sampled_from(sorted(set(KINDS) - {"stacked"})))
def test_twice_the_plant_earns_twice_as_much(base, plant, kind):
    sizes = ("power_kw", "energy_kwh", "min_soc_kwh", "initial_soc_kwh")
    battery, limit_kw = plant["site.battery"], plant["site.export_limit_kw"]
    doubled = plant | {
        "site.battery": battery | {name: 2 * battery[name] for name in sizes},
        "site.export_limit_kw": limit_kw and 2 * limit_kw,
        "site.import_limit_kw": plant["site.import_limit_kw"] and 2 * plant["site.import_limit_kw"],
    }
    once, twice = simulate(base, plant, kind)[0], simulate(base, doubled, kind, size=2)[0]
    for name, amounts in once.money.items():
        assert twice.money[name].sum() == pytest.approx(2 * amounts.sum(), rel=1e-6, abs=1e-4), name


@settings(max_examples=60)
@given(
    plant=paid_plants(False),
    limit=st.sampled_from(["export", "import", "power", "accredited", "minimum"]),
)
def test_a_tighter_limit_never_raises_the_bound(base, plant, limit):
    battery, export_kw = plant["site.battery"], plant["site.export_limit_kw"]
    tighter = {
        "export": {"site.export_limit_kw": 200 if export_kw is None else export_kw / 2},
        "import": {"site.import_limit_kw": 100},
        "power": {"site.battery": battery | {"power_kw": battery["power_kw"] / 2}},
        "accredited": {"site.battery": battery | {"accredited_share": 0.1}},
        "minimum": {"market.aggregator": None, "market.fees.retailer_margin": 0.05},
    }[limit]
    free = {"market.aggregator.share": 0}

    def bound(plant):
        inputs = rough(prepare_inputs(build(base, free | plant)), plant["seed"])
        # Being made to curtail is a gain at a negative price, so there it is no limit.
        price = np.abs(inputs.price_per_mwh) if limit == "export" else None
        return most_trading_profit(played(with_series(inputs, price)))

    assert bound(plant | tighter) <= bound(plant) + 1e-4


def test_the_bound_takes_a_demand_charge_where_intervals_hold_several_steps(tmp_path):
    demand = {"market.fees.network.demand": [{"cents_per_kw_day": 40}], "agent.kind": "optimal"}
    accounts = played(bare(tmp_path, demand | {"market.rules": "wem-2023", "days": 2}))
    assert accounts.trading_profit <= most_trading_profit(accounts) + 1e-4
