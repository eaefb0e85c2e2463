# Vendors' exports. The first layout whose header fits is used; layouts.py explains each key.

ausgrid:  # its solar home data: GC is general use, CL a controlled load and GG gross generation
  header: [Customer, Consumption Category]
  fixed_format: true
  meter: [Customer]
  registers: [Consumption Category]
  timezone: Australia/Sydney
  day_first: true
  unit: kWh

victorian-distributor:  # AusNet, Jemena and others: a row for each day
  header: [NMI, CON/GEN, DATE]
  meter: [NMI]
  registers: [CON/GEN]
  revenue: true
  day_first: true
  unit: kWh

agl:
  header: [NMI, RegisterCode, RateTypeDescription, StartDate, ProfileReadValue]
  time: [StartDate]
  meter: [NMI]
  registers: [RegisterCode]
  revenue: true
  day_first: true
  unit: kWh
  values: {ProfileReadValue: null}

origin:
  header: [Usage Type, Amount Used, From (date/time)]
  time: [From (date/time)]
  registers: [Usage Type]
  revenue: true
  day_first: true
  unit: kWh
  values: {Amount Used: null}
  shared_names: true  # a controlled load is named Consumption too

red-energy:
  header: [Nmi, Register, Date, Start Time, Value, Unit of Measure]
  time: [Date, Start Time]
  meter: [Nmi]
  registers: [Register]
  revenue: true
  day_first: true
  values: {Value: null}

amber-usage:
  header: [startTime, nemTime, channelIdentifier, kwh]
  time: [startTime]
  timezone: "+10:00"
  registers: [channelIdentifier]
  revenue: true
  values: {kwh: null}
  on_request: {spotPerKwh: c/kWh, perKwh: c/kWh}

amber-prices:
  header: [startTime, nemTime, channelType, spotPerKwh]
  time: [startTime]
  timezone: "+10:00"
  only: {channelType: general}  # the other channels repeat the spot price
  unit: c/kWh
  values: {spotPerKwh: null}
  on_request: {perKwh: c/kWh}
  note: Amber's prices include GST, and were taken as they stand.

fronius:
  header: [Date and time, PV production]
  day_first: true
  values:
    Consumption: load
    PV production: pv
    Energy from grid: import
    Energy to grid: export
    Consumed directly: other

tesla:
  header: [Date time, Home, Solar, Grid]
  values:
    Home: load
    Vehicle: load  # where it is shown, Home leaves it out
    Solar: pv
    Grid: net
    Powerwall: other

solaredge-with-battery:
  header: [Time, System Production, Solar Production]
  values:
    Consumption: load
    Solar Production: pv
    Import: import
    Export: export
    System Production: other  # the battery's output is in it
    Self Consumption: other

solaredge:
  header: [Time, System Production]
  values:
    Consumption: load
    System Production: pv
    Import: import
    Export: export
    Self Consumption: other

solaredge-api:  # the JSON of a site's energy
  header: [date, value, timeUnit, unit]
  time: [date]
  values: {value: pv}

green-button-xml:  # as cells/green_button.py flattens it
  header: [UsagePoint, FlowDirection, Start, IntervalReading]
  time: [Start]
  meter: [UsagePoint]
  registers: [FlowDirection]
  values: {IntervalReading: null}

green-button:
  header: [Energy consumption time period, Usage(Real energy in kilowatt-hours)]
  values: {Usage(Real energy in kilowatt-hours): import}

renewables-ninja:
  header: [time, electricity]
  title: renewables\.ninja|time in UTC
  time: [time]
  timezone: UTC
  unit: kW
  values: {electricity: generation}
  note: This output is modelled from weather, not metered.
