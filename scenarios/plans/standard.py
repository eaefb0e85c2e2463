"""The parts of the Consumer Data Standards' plan detail that bear on a bill, versions 1 to 3.

These models check a plan's JSON against the standard, and keep its names in snake case. Prices are
in dollars, without GST. A field whose name ends in `UType` names which of its siblings is given.
"""

import json
import re
from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic.alias_generators import to_camel, to_snake

from scenarios.faults import Fault, InputError
from scenarios.text import decode

TIME = r"^T?([01]\d|2[0-3]|24):?([0-5]\d)(?::?[0-5]\d(?:\.\d+)?)?(Z|[+-]\d\d(?::?\d\d)?)?$"

Time = Annotated[str, Field(pattern=TIME)]
MonthDay = Annotated[str, Field(pattern=r"^(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])$")]
Day = Literal["MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN", "PUBLIC_HOLIDAYS"]
Unit = Literal["KWH", "KVA", "KVAR", "KVARH", "KW", "DAYS", "METER", "MONTH"]
Span = Literal["DAY", "MONTH", "TARIFF_PERIOD"]
Clock = Literal["LOCAL", "AEST"]

# Earlier versions have one object where later ones have a list.
_AS_LIST = BeforeValidator(lambda value: [value] if isinstance(value, dict) else value)
_POSTCODES = re.compile(r"(\d{3,4})(?: ?- ?(\d{3,4}))?")
_snake_case = cache(to_snake)


class PlanPart(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, allow_inf_nan=False)

    display_name: str = ""
    description: str = ""

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, data: Any) -> Any:
        return {k: v for k, v in data.items() if v is not None} if isinstance(data, dict) else data

    @model_validator(mode="after")
    def _has_what_it_names(self) -> Self:
        for field, named in vars(self).items():
            if field.endswith("_u_type") and not getattr(self, _snake_case(named)):
                raise ValueError(f"{named} is missing, though {to_camel(field)} names it")
        return self


class Tier(PlanPart):
    """One block of a rate: its price, and how many kWh it holds."""

    unit_price: float
    measure_unit: Unit = "KWH"
    volume: Annotated[float, Field(ge=0)] | None = None


class Times(PlanPart):
    days: list[Day] = []
    start_time: Time = "00:00"
    end_time: Time = "24:00"


_ALWAYS = [Times()]


class Rate(PlanPart):
    rates: Annotated[list[Tier], Field(min_length=1)]
    period: str | None = None  # of its blocks, as an ISO 8601 duration
    time_of_use: list[Times] = []
    time_variations: list[Times] = []
    daily_supply_charge: float = 0.0

    @model_validator(mode="before")
    @classmethod
    def _with_rates(cls, data: Any) -> Any:
        """The first version gives a feed-in tariff as one amount."""
        is_amount = isinstance(data, dict) and "amount" in data
        return {"rates": [{"unitPrice": data["amount"]}]} | data if is_amount else data

    @property
    def times(self) -> list[Times]:
        return self.time_of_use or self.time_variations or _ALWAYS


class DemandCharge(Times):
    amount: float
    measure_unit: Unit = "KWH"
    min_demand: float = 0.0
    max_demand: float = 0.0
    measurement_period: Span
    charge_period: Span


class Usage(PlanPart):
    rate_block_u_type: Literal["singleRate", "timeOfUseRates", "demandCharges"]
    single_rate: Rate | None = None
    time_of_use_rates: list[Rate] = []
    demand_charges: list[DemandCharge] = []

    @property
    def rates(self) -> list[Rate]:
        if self.single_rate and self.rate_block_u_type == "singleRate":
            return [self.single_rate]
        return self.time_of_use_rates if self.rate_block_u_type == "timeOfUseRates" else []


class TariffPeriod(Usage):
    type: str = "OTHER"
    start_date: MonthDay
    end_date: MonthDay
    time_zone: Clock | None = None
    daily_supply_charge: float = 0.0
    daily_supply_charges: float = 0.0  # its name before version 3
    banded_daily_supply_charges: list[Any] = []

    @property
    def supply(self) -> float:
        return self.daily_supply_charge or self.daily_supply_charges


class PlanCircuit(Usage):
    """A controlled load: a circuit with its own meter, such as for hot water."""

    start_date: str = ""
    end_date: str = ""


class FeedIn(PlanPart):
    start_date: str = ""
    end_date: str = ""
    scheme: Literal["PREMIUM", "CURRENT", "VARIABLE", "OTHER"]
    payer_type: str = "RETAILER"
    tariff_u_type: Literal["singleTariff", "timeVaryingTariffs"]
    single_tariff: Rate | None = None
    time_varying_tariffs: Annotated[list[Rate], _AS_LIST] = []

    @property
    def rates(self) -> list[Rate]:
        if self.single_tariff and self.tariff_u_type == "singleTariff":
            return [self.single_tariff]
        return self.time_varying_tariffs


class Extra(PlanPart):
    """Something beside a plan's rates, such as a fee or an incentive."""

    type: str = ""


class Percent(PlanPart):
    rate: Annotated[float, Field(ge=0)]  # a share of 1


class Discount(Extra):
    """It has neither share if it is a fixed sum, or applies only above some usage."""

    percent_of_bill: Percent | None = None
    percent_of_use: Percent | None = None

    @model_validator(mode="before")
    @classmethod
    def _only_its_method(cls, data: Any) -> Any:
        if not (isinstance(data, dict) and data.get("methodUType")):
            return data
        others = [name for name in ("percentOfBill", "percentOfUse") if name != data["methodUType"]]
        return {name: value for name, value in data.items() if name not in others}


class Fee(Extra):
    term: str = ""  # how often it is due
    amount: float = 0.0


class MeteringCharge(Extra):
    minimum_value: float = 0.0
    period: str = ""  # empty if it is due once


class Contract(PlanPart):
    pricing_model: Literal[
        "SINGLE_RATE",
        "SINGLE_RATE_CONT_LOAD",
        "TIME_OF_USE",
        "TIME_OF_USE_CONT_LOAD",
        "FLEXIBLE",
        "FLEXIBLE_CONT_LOAD",
        "QUOTA",
    ]
    time_zone: Clock = "AEST"
    variation: str = ""  # how its prices may change
    terms: str = ""
    additional_fee_information: str = ""
    tariff_period: Annotated[list[TariffPeriod], Field(min_length=1)]
    controlled_load: Annotated[list[PlanCircuit], _AS_LIST] = []
    solar_feed_in_tariff: list[FeedIn] = []
    discounts: list[Discount] = []
    incentives: list[Extra] = []
    fees: list[Fee] = []
    green_power_charges: list[Extra] = []


class Geography(PlanPart):
    """Each entry is a postcode, or a range of them such as `3000-3999`."""

    included_postcodes: list[str] = []
    excluded_postcodes: list[str] = []

    @property
    def postcodes(self) -> list[str]:
        """Every one that is included and not excluded. Empty for a plan that lists none."""
        excluded = set(_expanded(self.excluded_postcodes))
        return [code for code in _expanded(self.included_postcodes) if code not in excluded]


def _expanded(entries: list[str]) -> Iterator[str]:
    for entry in entries:
        match = _POSTCODES.fullmatch(entry.strip())
        if not match:
            raise ValueError(f"{entry!r} is not a postcode, or a range such as 3000-3999")
        first, last = match[1], match[2] or match[1]
        yield from (f"{code:04}" for code in range(int(first), int(last) + 1))


class PlanDetail(PlanPart):
    electricity_contract: Contract
    geography: Geography | None = None
    metering_charges: list[MeteringCharge] = []


def parsed(data: bytes, name: str) -> PlanDetail:
    """A response to Get Generic Plan Detail, or the `data` inside one."""
    cure = "Save the retailer's plan detail for electricity again, whole."
    try:
        body = json.loads(decode(data, name))
        return PlanDetail.model_validate(body.get("data", body) if isinstance(body, dict) else body)
    except json.JSONDecodeError as error:
        fault = Fault(f"this is not JSON ({error.msg}). {cure}", f"{name}:{error.lineno}")
        raise InputError(fault) from None
    except RecursionError:
        raise InputError(Fault(f"this is nested too deeply for a plan. {cure}", name)) from None
    except ValidationError as error:
        found = {".".join(map(str, e["loc"])) or "the plan": e["msg"] for e in error.errors()}
        breach = "does not meet the Consumer Data Standards"
        faults = (Fault(f"{key} {breach} ({why}). {cure}", name) for key, why in found.items())
        raise InputError(*faults) from None
