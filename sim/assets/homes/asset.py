"""The site's load as an asset: what the homes used, and what they paid the plant for it.

`prepare` simulates or reads the load for the whole run beforehand, as an `Estate`. Homes that play
the demand-response *game* may also be asked, by a bid's `shift_kw`, to move load. `take` passes
that on, and the bidder's `on_shift` hears what they accepted. `statement` reports after the run.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from agents.bidder import Bid, Bidder
from agents.view import View
from markets.gates import Gate
from markets.settlement import Money, settle_homes
from markets.tariffs import yearly_import_bills
from outputs.outcome import Column, Table
from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Floats
from scenarios.schema.scenario import Scenario
from scenarios.schema.study import Draw
from sim.assets.homes.estate import PresimulatedEstate, estate_after_shifts
from sim.assets.homes.inputs import draw_typical_load, load_draws, prepare_homes
from sim.assets.homes.live import PLANT, LiveHomes
from sim.inputs.estate import Estate
from sim.inputs.inputs import Inputs
from sim.inputs.preparer import Preparer
from sim.kernel.asset import KernelAsset, KernelStatement, ShortCut, register
from sim.kernel.clock import Clock, Process
from sim.kernel.meter import Meter
from sim.kernel.quantities import LARGEST, checked
from sim.kernel.record import Record


@register
class Homes(KernelAsset):
    """With no homes, the load is a typical day's, or nothing."""

    key, order = "site.homes", 30

    @classmethod
    def short_cuts(cls, scenario: Scenario) -> ShortCut:
        """A run cannot skip its bidder if that may shift the homes' load.

        The perfect-foresight bound is still given. It takes the load as it was shifted, and a note
        says so.
        """
        is_bid = scenario.agent.shift_homes and scenario.site.homes
        return ShortCut.ALL & ~ShortCut.NO_BIDDER if is_bid else ShortCut.ALL

    @classmethod
    def prepare(cls, preparer: Preparer, inputs: Inputs) -> Inputs:
        spec, day = preparer.scenario.site.homes, preparer.site_day
        if spec is None:
            if day:
                draw_typical_load(preparer, day)
            return inputs
        preparer.record_tariffs(
            {"site.homes.tariff": spec.tariff, "site.homes.tariff_outside": spec.tariff_outside}
        )
        estate = prepare_homes(preparer, spec, inputs.price_per_mwh, inputs.nominal_pv_kwh)
        return replace(inputs, homes=estate)

    @classmethod
    def input_draws(cls, scenario: Scenario) -> set[Draw]:
        return load_draws(scenario.site.homes)

    def __init__(self, meter: Meter) -> None:
        super().__init__(meter)
        presimulated = self.inputs.homes
        self._game = presimulated.game if isinstance(presimulated, PresimulatedEstate) else None
        self._live: LiveHomes | None = None

    def start(self, clock: Clock, bidder: Bidder, view: View) -> None:
        self._clock, self._on_shift = clock, partial(bidder.on_shift, view)
        self.meter.report_flexibility(self._flexible_kw)

    def take(self, bid: Bid, gate: Gate) -> None:
        if bid.shift_kw is not None:
            asked_kw = checked(bid.shift_kw, gate, "shift_kw", LARGEST, -LARGEST)
            live = self._join()
            if live:
                self._clock.process(live.shift(gate.start, asked_kw, self._on_shift))
            else:
                self._clock.process(self._answer_nothing(gate))

    @cached_property
    def estate(self) -> Estate | None:
        """What the homes did, with any shifts that they accepted, once the run has ended."""
        presimulated, live = self.inputs.homes, self._live
        return (
            estate_after_shifts(presimulated, live.game, live.outcomes)
            if presimulated and live
            else presimulated
        )

    def statement(self, record: Record) -> KernelStatement:
        estate, spec, load_kwh = self.estate, self.inputs.scenario.site.homes, self.inputs.load_kwh
        if estate and self._live:
            load_kwh = estate.load_kwh.sum(axis=0)
        inside, outside = (None if b is None else float(b.mean()) for b in self._bills().values())
        flows_kwh = {"load_kwh": load_kwh}
        if estate and spec and spec.gamification and spec.gamification.participation:
            flows_kwh["unmanaged_load_kwh"] = estate.unmanaged_kwh
        return KernelStatement(
            -load_kwh,
            flows_kwh=flows_kwh,
            money=self._money(load_kwh),
            figures={
                "load_kwh_per_year": Column(
                    float(load_kwh.sum()) / self.calendar.years, "kWh/year"
                ),
                "home_count": Column(len(estate.names) if estate else 0),
                "bill_per_home": Column(inside, "$/year"),
                "bill_per_home_outside": Column(outside, "$/year"),
            },
            notes=list(self._notes()),
            log=estate.log if estate else None,
        )

    def tables(self) -> dict[str, Table]:
        estate = self.estate
        if estate is None:
            return {}
        unknown = np.full(len(estate.names), np.nan)
        table = {
            "home": Column(estate.names),
            "load_kwh": Column(estate.load_kwh.sum(axis=1), "kWh"),
        }
        table |= {
            k: Column(unknown if v is None else v, "$/year") for k, v in self._bills().items()
        }
        return {"homes": table | estate.columns}

    def _join(self) -> LiveHomes | None:
        """Put the playing homes on the clock. Until a bidder needs them, they stay presimulated."""
        if self._game and not self._live:
            self._live = LiveHomes(self._game, self.meter, self._clock)
        return self._live

    def _flexible_kw(self, start: int, stop: int) -> Floats:
        live = self._join()
        if live:
            return live.expected.flexible_kw(live.now_s, start, stop)
        return np.zeros(max(stop - start, 0))

    def _answer_nothing(self, gate: Gate) -> Process:
        yield self._clock.wake(gate.time_s, PLANT)
        self._on_shift(np.zeros(gate.stop - gate.start))

    def _notes(self) -> Iterator[Note]:
        scenario, spec = self.inputs.scenario, self.inputs.scenario.site.homes
        if spec and not (spec.tariff or scenario.site.tariff):
            yield warning(
                "homes-pay-nothing",
                "The homes pay the plant nothing, because site.homes.tariff is not set.",
                key="site.homes.tariff",
            )
        if scenario.agent.shift_homes and not self._game:
            yield basis(
                "no-homes-to-shift",
                "Not used, since no home plays the game: agent.shift_homes.",
                key="agent.shift_homes",
            )
        if self._live and self._live.was_asked:
            yield basis(
                "homes-shifted",
                "The agent asked the homes to move load. Any perfect-foresight bound takes the "
                "load as they moved it, so other shifts could earn more than the bound.",
            )

    def _money(self, load_kwh: Floats) -> Money:
        inputs, estate, total = self.inputs, self.estate, self.calendar.settlement_sum
        spec, money = inputs.scenario.site.homes, {}
        if estate and spec and spec.tariff:
            count = len(estate.names)
            money = settle_homes(spec.tariff, load_kwh, count, self.calendar, estate.load_kwh)
        if "retail price" in inputs.typical.drawn:
            money["retail_sales"] = total(load_kwh * inputs.retail_per_kwh)
        if estate and estate.rewards is not None:
            money["game_rewards"] = -total(estate.rewards)
        return money

    def _bills(self) -> dict[str, Floats | None]:
        """What each home pays a year inside the plant, and would for the same load outside it."""
        spec, estate = self.inputs.scenario.site.homes, self.estate
        tariffs = {"bill": spec and spec.tariff, "bill_outside": spec and spec.tariff_outside}
        return {
            name: yearly_import_bills(tariff, estate.load_kwh, self.calendar)
            if tariff and estate
            else None
            for name, tariff in tariffs.items()
        }
