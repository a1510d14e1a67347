# The words of docs/reference/json.md. A description is "UNIT | Meaning", or only the meaning.
# A record is named as MODULE:CLASS within the package. An answer without a record has a plain name.
verbs:
  new: [new]
  check: [check]
  run: ["studies.running:RunSummary"]
  solve: ["results.summary:ScheduleSummary"]
  train: ["policy.summary:TrainingSummary"]
  simulate: ["studies.simulation:SimulationSummary", "studies.simulation:ReplaySummary"]
  compare: ["studies.comparison:ComparisonSummary"]
  value: ["studies.values:ValueSummary"]
  operate: ["studies.operation:OperationSummary"]
  appraise: ["studies.appraisal.summary:AppraisalSummary"]
  sweep: ["studies.sweep.study:SweepSummary"]
  mix: ["studies.mix:MixSummary"]
  spread: ["studies.spread:SpreadSummary"]
  battery-equivalent: ["studies.battery:BatterySummary"]
  assets: ["studies.asset_worth:AssetWorthSummary"]
  connection: ["studies.connection:ConnectionSummary"]
  tariffs: ["studies.tariffs:TariffSummary"]
  net-import: ["studies.net_import:NetImportSummary"]
  screen: ["studies.region.study:ScreenSummary"]
  congestion: ["studies.congestion.summary:CongestionSummary"]
  flexibility: ["studies.offers:FlexibilitySummary"]
  request: ["studies.requests:RequestSummary"]
  request-year: ["studies.request_year:RequestYearSummary"]
  archetypes: [archetypes]
  identify: [identify]
  stock: [stock]

other_forms:
  studies.simulation:ReplaySummary: With `--replay` or `--real`, it prints these instead.

shared:
  results.summary:ScheduleSummary: a schedule
  policy.summary:TrainingSummary: a trained policy
  runs.outcomes:RunOutcome: one run of many
  results.summary:Headline: the totals
  results.summary:Co2Account: an emissions account
  model.breaches:Breach: a missed limit
  model.breaches:SampledBreach: a limit missed in sampled years
  studies.sampled_saving:SampledSaving: a sampled saving
  studies.simulation:Distribution: a distribution
  studies.congestion.ways:WaySummary: a way of operating
  studies.congestion.risk:Risk: a risk of overload

fields:
  all:
    currency: The case's currency, in which all money is given.
    warnings: What to watch, in sentences.

  # Schedules
  ScheduleSummary:
    cost: money | The sum of `costs`, which is what the optimiser minimises.
    bill: money | What is paid to others for import, heat and the demand charge, less support and export.
    costs: The parts of the cost. Income is negative.
    peak_kw: kW | The highest mean import of any settlement period, or of any hour if there is no demand charge.
    billed_kw: kW | The level that the demand charge bills in each month, summed over the meters.
    import_kwh: kWh | The electricity that is bought over the horizon.
    export_kwh: kWh | The electricity that is sold over the horizon.
    co2_kg: kg | The CO₂ at the horizon's end, counted from its target's `start`.
    net_import_kwh: kWh | Import less export, counted from its target's `start`.
    co2: The horizon's CO₂ by source.
    stored_energy_value: money | The worth of what stores without an end value gained. It is not part of `cost`.
    sizes: as the key | Each capacity that was chosen from a range, by its dotted path.
    sizes_at_bound: Says `min` or `max` for each capacity that this end of its range decides.
    breaches: The limits that were missed, however slightly.
    warnings: What finer models of the boreholes and of the power flow find wrong with the schedule.
    gap: share | How much of the cost better integer choices could save at most.
    support_capped: Whether some month imports more than the support scheme covers.
    meters: One meter of each name.
    network: The extremes on the feeder, from an AC power flow unless its model is linear.
    source: All that passes the source, with a feeder's loads and losses. It needs a feeder, a limit under `grid` or reactive power.
    aggregation: Only if many groups of buildings were planned in clusters. All other fields are those of the schedule that was dealt out to each.
    indicators: Figures that describe the schedule. [Results](results.md#indicators) has their formulas.
    monthly: The bill of each month, under a name such as `2025-01`.
    monthly.NAME.import_kwh: kWh | The month's import.
    monthly.NAME.export_kwh: kWh | The month's export.
    monthly.NAME.co2_kg: kg | The month's CO₂.
    monthly.NAME.import: money | The cost of import.
    monthly.NAME.support: money | The support, which is negative.
    monthly.NAME.export: money | The cost of export, which is negative for income.
    monthly.NAME.heat: money | The cost of bought heat and fuel.
    monthly.NAME.demand_charge: money | The demand charge.
    monthly.NAME.peak_kw: kW | The month's highest import.
    monthly.NAME.billed_kw: kW | The level that the demand charge bills.
    monthly.NAME.bill: money | The month's whole bill.
  Costs:
    import: money | Bought electricity, with its fees and VAT.
    support: money | What a support scheme pays back.
    export: money | Sold electricity.
    heat: money | Bought heat and fuel.
    demand_charge: money | The charges on the monthly peaks.
    penalty: money | The price of missing targets.
    operating: money | The assets' own running costs, such as wear.
    overload: money | Overload that is accepted at `grid.overload_price_per_kwh`.
    discomfort: money | The price that the case puts on discomfort.
    investment: money | The horizon's share of the yearly cost of the capacities that were chosen.
    extension: money | What the case's extension adds to the objective.
    upkeep: money | The horizon's share of their upkeep.
    end_value: money | The credit for what is left in stores that have an end value.
  Co2Account:
    grid_kg: kg | The CO₂ of imported electricity.
    heat_kg: kg | The CO₂ of bought heat and fuel.
    embodied_kg: kg | The period's share of the CO₂ from making the added equipment.
    export_kg: kg | The credit for export, which is negative.
  MeterSummary:
    cost: money | What this meter pays for electricity.
    peak_kw: kW | Its highest mean import of any settlement period.
    peak_export_kw: kW | Its highest export in any step.
  NetworkSummary:
    min_voltage_pu: pu | The lowest voltage at any node, as a share of the nominal one.
    max_voltage_pu: pu | The highest voltage at any node.
    max_loading: share | The highest loading of any line, against its rating.
    losses_kwh: kWh | The losses in the lines and the transformers. They are not billed.
  Aggregation:
    groups: count | The flexible groups of buildings that were planned in clusters.
    clusters: count | How many clusters they formed.
  SourceSummary:
    peak_kw: kW | The highest import of any step.
    peak_export_kw: kW | The highest export of any step.
    peak_kva: kVA | The highest apparent power. If the case gives no reactive power, it is at least the kW over `grid.power_factor`.
    max_loading: share | The highest loading, against the limits under `grid`.
    overload_hours: h | For how long those limits are passed.
    largest_overload_kw: kW | The most by which the active power would have to fall to keep them.
    overload_kwh: kWh | The sum of that excess over the horizon.
  Indicators:
    peak_export_kw: kW | The highest mean export of any settlement period.
    utilisation_share: share | The mean import over the peak.
    mean_import_price_per_kwh: money/kWh | The mean price of what is imported, without fees.
    mean_export_price_per_kwh: money/kWh | The mean price of what is exported.
    low_price_kwh: kWh | Net import while the price is below a third of its highest.
    medium_price_kwh: kWh | Net import while the price is in the middle third.
    high_price_kwh: kWh | Net import while the price is in the upper third.
    pv_kwh: kWh | The output of PV.
    curtailed_kwh: kWh | What PV could have given besides.
    pv_yield_kwh_per_kw: kWh/kW | The output before curtailment, for each kW of panels.
    self_consumed_kwh: kWh | The output of PV that is used within the neighbourhood.
    self_consumption_share: share | That part of the output of PV.
    self_generation_share: share | That part of all the electricity that is used.
    battery_charging_kwh: kWh | What the batteries take in.
    battery_loss_kwh: kWh | What they lose of it.
    buildings: Each group of buildings.
  BuildingIndicators:
    electricity_kwh: kWh | The group's electricity.
    heat_kwh: kWh | The group's heat.
    thermal_loading_kwh: kWh | The heat that is given ahead of need, above the reference.
    preheating_loss_kwh: kWh | The extra heat that shifting takes, with any that is still stored at the end.
    mean_temperature_rise_k: K | How much warmer the rooms are than in the reference, on average.
  Breach:
    limit: The limit's dotted path.
    unit: The unit of `largest`.
    largest: as `unit` | The most by which it is missed.
    at: The local time of that.
    hours: h | For how long it is missed. It is `null` for a target, which holds only at the horizon's end.
  Headline:
    cost: money | The whole cost.
    bill: money | The part of it that is paid to others.
    penalty: money | The price of missing targets.
    peak_kw: kW | The highest import.
    import_kwh: kWh | The electricity that is bought.
    export_kwh: kWh | The electricity that is sold.
    co2_kg: kg | The CO₂ at the horizon's end.

  # The policy
  TrainingSummary:
    method: Either `cuts`, which is SDDP, or `grid`, which tabulates.
    lower_bound: money | No policy can be expected to cost less. It is `null` for the grid method.
    expected_cost: money | The policy's mean cost, with the price of missed limits. The grid method gives its table's value.
    ci95: money | Half the width of the 95 % interval of that cost.
    gap: share | How much of the cost a better policy could save at most.
    stopped_by: Why training ended, which is `gap`, `stall`, `time_limit`, `iterations`, `interrupt` or `complete`.
    breaches: The limits that the policy misses in some sampled year.
    simulated_cost: money | The mean cost of the simulated years, with either method.
    simulated_ci95: money | Half the width of its 95 % interval.
    simulated_years: The number of years behind it.
    iterations: The number of rounds of training.
    sizing: The capacities that were chosen before the first day, or `null` if the case has no range.
  SizingSummary:
    chosen: as the key | Each capacity, by its dotted path.
    lower_bound: money | No other sizes, with any policy, can be expected to cost less.
    gap: share | How far the policy's simulated cost lies above that.
  SampledBreach:
    limit: The limit's dotted path.
    unit: The unit of `largest`.
    largest: as `unit` | The most by which it is missed in any year.
    hours: h | For how long it is missed, as a mean over all years. It is `null` for a target.
    share_of_years: share | The years in which it is missed.
  SampledSaving:
    years: The number of sampled years in which the policy is set against the reference.
    cost: money | The mean saving in them, with unlike stored energy priced.
    ci95: money | Half the width of its 95 % interval. It is `null` for a single year.
    peak_kw: kW | The mean fall in the peak.
    lowest_cost: money | The saving in the year that saves least.
    highest_cost: money | The saving in the year that saves most.
  RunSummary:
    reference: The schedule without flexibility.
    foresight: The best schedule if the whole horizon is known.
    policy: The policy, or `null` for a case without `uncertainty`.
    operator: The operator's schedule. That is the policy's, or else that of predictive control, or of foresight if nothing is unknown.
    foresight_saving: money | What perfect foresight would save, which is the most that anyone could.
    saving: The reference less the operator. [Results](results.md#the-saving) explains it.
  PolicySummary:
    operator_cost: money | What the policy is expected to cost with the knowledge that `operation` gives. `expected_cost` assumes that each stage's scenario is known at its start.
    operator_ci95: money | Half the width of its 95 % confidence interval.
    on_case_series: The policy's schedule in the case's own weather and prices.
    sampled_years: The number of years that were drawn from the scenarios.
    sampled_mean: The policy's means over those years.
    sampled_saving: What it saves in the first of those years.
  SavingSummary:
    cost: money | The fall in all costs, with `stored_energy`.
    peak_kw: kW | The fall in the highest import.
    stored_energy: money | The worth of ending with more energy in store than the reference does.
    colder_rooms: money | The part of foresight's saving that comes from rooms below their reference temperature.
    less_use: money | The part of foresight's saving that comes from using less electricity, by section of the case.
  BatteryEquivalent:
    battery_equivalent_kwh: kWh | The battery that saves as much as the thermal mass. It is `null` if none does, and left out if none was sought.
  SimulationSummary:
    years: The number of sampled years.
    expected_cost: money | Their mean cost.
    ci95: money | Half the width of its 95 % interval. It is `null` for a single year.
    distribution: as the total | How each of [the totals](#the-totals) varies between the years.
    monthly_peak_kw: kW | How each month's peak varies.
    breaches: The limits that are missed in some year.
    sampled_saving: What the policy saves in the first of the years.
  Distribution:
    mean: The mean over the sampled years.
    min: The lowest value.
    p05: The value that 5 % of the years lie below.
    median: The value that half of the years lie below.
    p95: The value that 95 % of the years lie below.
    max: The highest value.
  ReplaySummary:
    scenarios: How many stages, which are usually days, were matched to each scenario.
  ComparisonSummary:
    years: The number of years that every strategy meets.
    sampled: Whether they were drawn from the scenarios.
    strategies: Each strategy's means over those years.
    strategies.NAME.cost: money | The whole cost.
    strategies.NAME.saving: money | The saving against the reference, if that takes part.
    strategies.NAME.kept_share: share | That saving over foresight's, if foresight takes part.
    strategies.NAME.extra_cost: money | The cost above the policy's, with unlike stored energy priced.
    strategies.NAME.ci95: money | Half the width of the 95 % interval of `extra_cost`, if there are several years.
    strategies.NAME.bill: money | What is paid to others.
    strategies.NAME.penalty: money | The price of missing targets.
    strategies.NAME.peak_kw: kW | The highest import.
    strategies.NAME.co2_kg: kg | The CO₂ at the horizon's end.
    strategies.NAME.net_import_kwh: kWh | Import less export.
    strategies.NAME.stored_energy_value: money | The worth of what the stores gained, if the strategies differ in it.
    strategies.NAME.missed_limits: The number of limits that are missed, in the year with the most.
  ValueSummary:
    values: One row for each date and each combination of the states that you gave.
    values[].date: The day at whose start the values hold.
    values[].at NAME: as the state | The value that you gave for this state.
    values[].future_cost: money | The expected cost from then to the horizon's end.
    values[].NAME: money for each unit | What one more kW, kg or kWh of this state adds to that cost.
    includes_breach_price: Whether the values include the artificial price of missed limits.
  OperationSummary:
    date: The day that is planned.
    scenario: The scenario that the day is matched to.
    energy_cost: money | The cost of the day's energy, without the demand charge.
    schedule: The plan, as lists with one value for each step.
    schedule.time[]: The start of the step.
    schedule.import_kw[]: kW | The planned import.
    schedule.export_kw[]: kW | The planned export.
    schedule.price_per_kwh[]: money/kWh | The price of electricity.
    schedule.buildings.NAME.setpoint_c[]: °C | What a flexible group's thermostats must be set to.
    schedule.buildings.NAME.power_cap_kw[]: kW | The most that the group may then draw. Its heating must give way.
    schedule.shadow_price_per_kwh[]: money/kWh | What one more kWh of load would cost, with its effect on the future.
    shadow_prices: money for each unit | What one more unit of each state adds to the cost.
    breaches: The limits that the plan misses.
    format: The version of the state's format.
    next_date: The day that `state` starts. It is `null` after the last one.
    state: as the name says | Each state at the day's end, which the next day takes through `--state`.

  # Investment
  AppraisalSummary:
    years: years | The period over which costs and savings are counted.
    interest: share | The real yearly interest.
    equipment: Each range in the chosen design, by its dotted path.
    baseline_equipment: Each range in the baseline.
    peak_kw: kW | The design's highest import.
    peak_export_kw: kW | The design's highest export.
    split: The present value with foresight, in two parts. It is `null` if no design without flexibility keeps the limits.
    break_even: Each range that is not built.
    sensitivity: How the present value depends on each assumption, with the sizes and the operation held.
    co2: The CO₂ of a year.
    uncertainty: How sure the figures are. It is `null` if the sizes were chosen with foresight.
    cash_flow: One row for each year, against the baseline. Payments are negative.
    cash_flow[].year: The year, from 0.
    cash_flow[].investment: money | What is built or replaced.
    cash_flow[].saving: money | The yearly saving.
    cash_flow[].remaining_value: money | The credit for the lifetime that is left at the end.
    cash_flow[].cash_flow: money | The sum of those three.
    cash_flow[].summed_present_value: money | The present value of all cash flows so far.
  Figures:
    investment: money | What is paid at year 0, beyond the baseline's investment.
    yearly_saving: money/year | The fall in bills, wear and upkeep against the baseline.
    npv: money | The net present value against the baseline.
    payback_years: years | The investment over the saving. It is `null` if nothing is saved.
    irr: share | The internal rate of return. It is `null` without an investment, or if no single rate fits.
    sizes: as the key | Each chosen capacity, by its dotted path.
  Equipment:
    size: as the key | The capacity, with what exists.
    added: as the key | The part of it that is new.
    investment: money | What that part costs.
    yearly_upkeep: money/year | Its upkeep.
    at_bound: Says `min` or `max` if that end of the range decides the size, and is otherwise `null`.
  Split:
    equipment: money | The present value of the best design without flexibility.
    flexibility: money | The rest, after paying for any stores.
  BreakEven:
    given_price: money for each unit | The case's `investment` or `yearly_cost`.
    price: money for each unit | The highest price at which it would be built, or `null` if none is low enough.
    size: as the key | What would be added at that price.
  Sensitivity:
    assumption: The assumption, in words.
    if_lower: money | The change in the present value if it is 20 % lower.
    if_higher: money | The change if it is 20 % higher.
  Co2Summary:
    design: The design's CO₂ by source.
    baseline: The baseline's CO₂ by source.
    net_zero: Whether the design's sum is at most 0. It is `null` if the case gives no CO₂ factors.
    scope: What that sum counts, of `energy`, `equipment`, `materials` and `transport`.
    grid_scale: times | The mean of `economics.co2.grid_trend` over the appraisal's years.
    prosumer_limit_kw: kW | The most that one meter may export on a prosumer's terms, or `null` if that is not known.
    credit_above_limit_kg: kg/year | The CO₂ that the design's export above that limit makes up for.
    needs_export_above_limit: Whether net zero is reached, but would not be without that export.
    curve: The cheapest designs at falling levels of CO₂, with foresight.
    lowest_kg: kg/year | The least CO₂ that the ranges allow.
  YearlyCo2:
    grid_kg: kg/year | From import.
    heat_kg: kg/year | From bought heat and fuel.
    embodied_kg: kg/year | From making the added equipment, spread over its life.
    export_kg: kg/year | The credit for export, which is negative.
    materials_kg: kg/year | From the buildings' materials, spread over their life.
    transport_kg: kg/year | From transport.
  Co2Point:
    co2_kg: kg/year | This design's CO₂.
    cost: money/year | Its cost, with the annuities of its investments.
    sizes: as the key | Its capacities.
  UnderUncertainty:
    strategy: The strategy by which the design is operated.
    foresight: What foresight of the case's own weather and prices would have promised.
    simulated_years: The number of sampled years behind the saving.
    saving_ci95: money/year | Half the width of the saving's 95 % interval. It is 0 if every possible year was simulated.
    gap: share | How much of the cost other sizes and a better policy could save at most.

  # Variants of a case
  RunOutcome:
    status: How the run ended, which is `done`, `impossible`, `failed` or `not run`.
    schedule: For a run that is done with foresight, all
    message: Why the run has no answer.
  MeanOutcome:
    totals: For a run without foresight, the means over sampled years of
    training: For a run with a policy, all
    ci95: money | For a run without foresight, half the width of the 95 % interval of `cost`. It is 0 if every possible year was run.
    breaches: For a run without foresight, the limits that it misses in some years.
    peak_export_kw: kW | For a run without foresight, the mean of the highest export in each sampled year.
    stored_energy_value: money | For a run without foresight, the mean worth of what the stores gained.
  SweepSummary:
    operation: How each run is operated, as `--with` gave it.
    complete: Whether every run was made. It is false after an interruption.
    ranking: With two or more inputs, their effects on each figure that they move, the largest first.
    runs: One run for each combination of values, or for each sample.
  Effect:
    input: Its dotted path, or the name of its mix or of the paired paths.
    share: share | Of the figure's variance, the share that it has a part in, alone or with other inputs.
    low: share | The lower end of that share's 95 % interval. Without ranges the share is exact.
    high: share | The upper end.
    first_share: share | Of the resamples, those in which no input has a larger effect.
  SweepRun:
    set: as the key | The values of this run, by dotted path.
    reference: The same variant without flexibility.
    saving: What it saves against that reference, in the same years.
    collected: as the name | The figures of `--collect`, by column. Yes is 1 and no is 0.
  RunSaving:
    cost: money | The fall in all costs, with unlike stored energy priced.
    peak_kw: kW | The fall in the highest import.
  MixSummary:
    operation: How each mix is operated, as `--with` gave it.
    groups: The groups of buildings that are mixed.
    keep: What is the same in every mix, which is `energy` or `count`.
    best_share: share | The second group's share in the cheapest mix, or `null` if no mix has a schedule.
    best_shares: share | Every group's share in that mix.
    lowest_peak_share: share | The second group's share in the mix with the lowest peak.
    scaling_factor: How many buildings of the second group need as much energy as one of the first.
    runs: One run for each mix.
  MixRun:
    share: share | The second group's share.
    shares: share | Every group's share.
    set: The number of buildings in each group, by dotted path.
    building_cost: money | The horizon's share of the buildings' extra costs. It is not part of `cost`.
    flexible: With flexibility, all
    reference: The same mix without flexibility.
  SpreadSummary:
    variants: One row for each variant of the buildings.
    variants[].variant: Its name.
    variants[].reference_peak_kw: kW | The peak without flexibility.
    variants[].peak_kw: kW | The peak with flexibility and foresight.
    variants[].peak_cut_share: share | The fall in the peak.
    variants[].reference_cost: money | The cost without flexibility.
    variants[].cost: money | The cost with flexibility and foresight.
    variants[].saving: money | What flexibility saves.
    set: as the key | The overrides of each variant, by dotted path.
  MassWorth:
    capacity_kwh: kWh | The battery that does as much, or `null` if none can.
    saving: money | What the thermal mass saves, with no room colder than its reference unless the peak is matched.
    peak_cut_kw: kW | By how much it lowers the peak.
  BatterySummary:
    capacity_kwh: kWh | That of `on_top`.
    alone: The thermal mass without any other flexibility.
    on_top: The thermal mass beside all the flexibility that the case has.
    colder_rooms: money | What the case saves besides, by letting rooms be colder than their reference.
    break_even_per_home: money | The price of the battery of `alone`, for each dwelling. Control that costs less beats it.
    match: The figure in which the two are made equal.
    cases: The schedules with `neither`, the `thermal mass`, the `battery` and `both`.
  AssetWorthSummary:
    assets: One row for each asset under each tariff.
    assets[].tariff: The tariff, with or without the demand charge.
    assets[].asset: The asset's dotted path.
    assets[].alone_worth: money | What it saves if nothing else is flexible.
    assets[].added_worth: money | What it saves if everything else is flexible.
    assets[].alone_peak_cut_kw: kW | The fall in the peak if nothing else is flexible.
    assets[].added_peak_cut_kw: kW | The fall in the peak if everything else is flexible.
    runs: The runs behind those differences.
    runs[].tariff: The tariff.
    runs[].flexible: What is flexible in this run.
    runs[].cost: money | The whole cost.
    runs[].ci95: money | With `--with policy`, half the width of the cost's 95 % interval.
    runs[].peak_kw: kW | The highest import.
    runs[].import_kwh: kWh | The electricity that is bought.
    runs[].stored_energy_value: money | The worth of what the stores gained.
    runs[].missed_limits: The number of limits that are missed.
  NetImportSummary:
    foresight_kwh: kWh | The lowest net import with perfect foresight.
    lowest_kwh: kWh | The lowest net import that can be reached.
    cases: The schedules that are compared, by name.

  # The grid company's questions
  ConnectionSummary:
    strategy: How the flexibility is operated in the case's own series.
    foresight_kw: kW | The smallest connection with perfect foresight.
    connection_kw: kW | The smallest connection that will do with flexibility.
    without_flexibility_kw: kW | The smallest without flexibility, or `null` if none suffices.
    coldest_scenario: The scenario with the lowest mean temperature, or `null` if there is none.
    runs: One row for each weather, with and without flexibility.
    runs[].series: The case's own weather and prices, or the scenario that holds on every day.
    runs[].flexibility: Either `with` or `without`.
    runs[].connection_kw: kW | The smallest connection.
    runs[].unlimited_peak_kw: kW | The highest step of the cheapest schedule if there is no limit.
    runs[].cost: money | The least cost behind the smallest connection.
    runs[].extra_cost: money | That cost less the cost with no limit.
  TariffSummary:
    tariffs: One row for each tariff and way of metering.
    tariffs[].tariff: The tariff's name.
    tariffs[].metering: Either `joint` or `separate`.
    tariffs[].node_peak_kw: kW | The highest hourly import of all meters together.
    tariffs[].node_export_kw: kW | Their highest hourly export.
    tariffs[].coincidence_share: share | That peak over the sum of each meter's own.
    tariffs[].customers_cost: money | All bills after support, with the investment in capacities that are ranges.
    tariffs[].dso_income: money | The grid company's income, without taxes and VAT.
    tariffs[].support_payment: money | What the state pays.
    tariffs[].import_kwh: kWh | The electricity that is bought.
    tariffs[].over_the_limit_h: h | The time above the connection's limits, if the case has any.
    tariffs[].max_loading_share: share | The highest loading of the source or any line, if the case's own meters are on a feeder.
    tariffs[].min_voltage_pu: pu | The lowest voltage, likewise.
    tariffs[].foresight_peak_kw: kW | The joint peak with perfect foresight, beside a strategy that has none.
    tariffs[].foresight_cost: money | The customers' cost, likewise.
    tariffs[].fees_share: share | With `--same-income`, the fees as a share of those that the tariff gives.
    strategy: How each meter is operated.
    winners: With separate meters, one row for each tariff after the first.
    winners[].tariff: Its name.
    winners[].winners_share: share | The meters that pay less than under the first tariff.
    winners[].losers_share: share | Those that pay more.
    winners[].largest_saving: money | The most that one meter gains.
    winners[].largest_extra_cost: money | The most that one meter loses.
  ScreenSummary:
    at_risk: The number of substations that overload in any draw.
    not_enough: The number at which coordinated flexibility does not keep the rating.
    draws: The number of placements that were tried.
    substations: Each substation by its name, in the order of their ranks.
    failed: For each substation that could not be screened, the reason.
  Screened:
    rank: From 1. First come those where flexibility is not enough, and within each kind the highest loading.
    limit_kva: kVA | Its rating.
    meters: The number of its meters.
    peak_kw: kW | Its highest import without flexibility. This and the next four are the 90th percentile of the draws.
    loading: share | The highest loading of the substation, or of any line of its feeder.
    overload_hours: h | The time in which any limit is passed.
    needed_kw: kW | The largest excess.
    needed_kwh: kWh | The summed excess.
    overload_probability: share | The draws that overload.
    enough: Whether coordinated flexibility keeps the limits.
    enough_with_foresight: Whether it would with perfect foresight.
    warnings: The first warnings from reading its meters.
  CongestionSummary:
    strategy: How the flexibility is operated.
    foresight: With another strategy than foresight, the best that coordination could do.
    enough: Whether coordination keeps the shared limits in the case's own data, in any cold spell, and in 95 % of any sampled years and placements.
    operation: Each way of operating, which is `reference`, `own-bills` or `coordinated`.
    compensation: money | The cost of coordination less that of own bills, in the case's own data.
    compensation_margin: money | By how much the optimisers' gaps may make that wrong.
    compensation_by_meter: money | The rise in the costs of one meter of each name, with fuel, wear and discomfort.
    tender: What the grid company must ask for. With `--cold-spell` it is for that winter.
    binding: The limits that make the coordinated schedule dearer.
    risk: Each way over the sampled years, if the case has `uncertainty`.
    placements: Each way over the placements of `--draws`.
    cold_spell: Each way in the weather of `--cold-spell`.
    growth: The answer to `--grow`.
  Tender:
    needed_kw: kW | The largest excess over the shared limits, when customers minimise their own bills.
    needed_kwh: kWh | The summed excess.
    activations: The number of unbroken runs of excess.
    longest_h: h | The longest of them.
    delivered_share: share | The part of the summed excess that coordination removes, or `null` if there is none.
    reliability: share | The activations whose excess coordination removes, and does not just move, or `null` if there are none.
    least_payment: money | What coordination costs the customers over the horizon.
    most_worth: money | The present worth of the deferral less the cost of control, or `null` if that was not valued.
  WaySummary:
    cost: money | The customers' whole cost.
    peak_kw: kW | The highest import through the source in any step.
    overload_hours: h | The time in which any shared limit is passed.
    max_loading: share | The highest loading of the connection or of any line, against its rating.
    min_voltage_pu: pu | The lowest voltage, as a share of the nominal one.
    max_voltage_pu: pu | The highest voltage.
    voltage_hours: h | The time in which any voltage is beyond its limits.
    missed: The customers' own limits that are notably missed, such as their heat.
  BindingLimit:
    limit: The limit's dotted path.
    binding_h: h | For how long it holds the schedule back.
    dearest_at: The local time at which it costs most.
    highest_price_per_kwh: money/kWh | What one more kWh of room would save then.
    worth_per_kw: money/kW | What one more kW of room would save over the horizon.
  Risk:
    years: The number of sampled years, or of placements.
    overloaded_share: share | Those with any overload.
    mean_overload_h: h | The mean time of overload.
    highest_peak_kw: kW | The highest peak of any year.
    max_loading: share | The highest loading of any year.
    min_voltage_pu: pu | The lowest voltage of any year.
  Growth:
    path: The dotted path of what grows.
    present: as the key | Its value in the case.
    largest: as the key | The largest value that fits, for each way. It is `null` if none fits, or if no value was too large.
    foresight: as the key | The same for coordination with foresight, without sampled years or placements.
    obstacles: For each way that something else stops before the grid does, that limit.
    yearly: as the key | The yearly growth of each value that grows, if it is given.
    deferral: What coordination is worth in postponing a reinforcement, or `null` if that was not valued.
  Deferral:
    from_year: years | When the customers' own bills first overload the grid, counted from now.
    years: years | For how much longer coordination suffices.
    interest: share | The real yearly interest.
    worth: money | The present value of paying for the reinforcement so much later.
    compensation: money | The present value of the compensation in those years.
    control_cost: money | The present value of controlling the customers in those years.
  FlexibilitySummary:
    offers: One row for each direction, duration and first hour.
    offers[].direction: Either `shed` or `add`.
    offers[].duration_h: h | For how long the change lasts.
    offers[].hour: The local time at which it starts.
    offers[].power_kw: kW | The most by which net import can change throughout.
    offers[].extra_cost: money | The least that this costs.
    offers[].cost_per_kwh: money/kWh | That cost for each kWh that is moved.
    offers[].rebound_kwh: kWh | How far the other hours move the other way, in all.
    offers[].rebound_kw: kW | The most by which one of them does.
  RequestSummary:
    limited_by: What stops a full delivery, which is any of `cost`, `energy` and `peak`, or else `assets`.
    offered_kw: kW | What `flexibility` offers in that hour, without the rules on cost, energy and peak.
    foresight_kw: kW | What is delivered if the whole horizon is known.
  Delivery:
    requested_kw: kW | The fall in net import that is asked for. A negative value asks for a rise.
    delivered_kw: kW | The part of it that is delivered.
    extra_cost: money | What that costs, before the payment.
    payment: money | What the grid company pays.
  RequestYearSummary:
    foresight_share: share | What is delivered if the whole horizon is known, or `null` if no request comes then.
    requests: The number of requests that came.
    limit_kw: kW | The power against which the chance of a request is measured.
    requested_kwh: kWh | What was asked for.
    delivered_kwh: kWh | What was delivered.
    delivered_share: share | The one over the other, or `null` if no request came.
    payment: money | What the grid company pays.
    extra_cost: money | The rise in cost, before the payment.
    extra_net_import_kwh: kWh | The rise in net import.
    without: The year without requests.
    with: The year with requests.

  # Answers without a record
  new:
    files[]: The files that were written.
  check:
    name: The case's name.
    currency: The case's currency.
    start: The horizon's first moment.
    end: The moment at which it ends.
    step: The length of a step.
    steps: The number of steps.
    stages: The number of stages, which are usually days.
    scenarios.NAME: share | Each scenario's probability.
    series.NAME.min: as the key | The lowest value of each series, by its dotted path.
    series.NAME.mean: as the key | Its mean.
    series.NAME.max: as the key | Its highest value.
    files.NAME[].NAME: What was understood of each file, in words, such as its `column`, `zone`, `unit`, `resolution`, `coverage` and `range`.
    warnings[]: What may be wrong with the case.
  archetypes:
    archetypes.NAME.NAME: as the name says | Each value of each archetype. They are the parameters of [Archetype](python-buildings.md#archetype).
  identify:
    u_w_per_k: W/K | The building's heat loss.
    tau1_h: h | The slow time constant, of the structure.
    tau2_h: h | The fast time constant, of air and furniture.
    alpha: share | The slow part of the response.
    method: The route by which they were found.
    intervals.NAME[]: as the parameter | The two ends of each parameter's 95 % interval. A converted 2R2C model has none, and no scores.
    scores.mbe_k: K | The mean error on data that the fit did not see.
    scores.rmse_k: K | The root of the mean squared error.
    scores.nmbe: share | The mean error over the mean temperature.
    scores.cvrmse: share | The root of the mean squared error over the mean temperature.
    scores.nrmse_fit: share | The quality of the fit, where 1 is perfect and 0 no better than the mean.
    notes[]: What the fit assumed.
    undetermined[]: The parameters that the log cannot determine.
    warnings[]: What may be wrong with the log or the fit.
  stock:
    buildings: The number of footprints.
    footprint_m2: m² | Their area.
    repaired: The number of footprints whose outline had to be mended.
    without_area: The number of features that were left out because they have no area.
    unheated: The number of buildings that are not heated.
    guessed.NAME: The number of buildings whose `type`, `storeys` or `year` was guessed.
    guessed_share.NAME: share | The same, as a share of the heated floor.
    heated: The number of heated buildings.
    heated_m2: m² | Their heated floor area.
    pv_kw: kW | The PV that their roofs could hold.
    groups.NAME.count: The number of buildings of each archetype.
    groups.NAME.heated_m2: m² | Their heated floor area.
    groups.NAME.footprint_m2: m² | Their footprint.
    groups.NAME.pv_kw: kW | The PV that their roofs could hold.
    substations.NAME.NAME: For each substation, if they were given, its `heated`, `heated_m2`, `pv_kw` and `groups`.
    warnings[]: What may be wrong with the map.
    cases[]: The case files that `--out` wrote.
