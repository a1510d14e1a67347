train:
  fields: breaches ci95 currency expected_cost gap iterations lower_bound method simulated_ci95 simulated_cost simulated_years
    sizing stopped_by
  figures:
    lower_bound: 2452.215
    expected_cost: 2452.215
    ci95: 0.0
    gap: -9.272175e-16
    simulated_cost: 2452.215
    simulated_ci95: 0.0
    simulated_years: 16.0
new:
  fields: files
  figures: {}
check:
  fields: cold column coverage currency end file files max mean mild min name range resolution scenarios series
    stages start step steps unit warnings zone
  figures:
    steps: 32.0
    stages: 4.0
    series.weather.temperature.mean: 1.065625
    series.weather.irradiance.mean: 109.2188
    series.grid.price.mean: 1.006031
    series.grid.export_price.mean: 1.006031
    series.grid.import_fee.mean: 0.2
    series.grid.export_fee.mean: 0.05
    series.grid.demand_charge.rate_per_kw.mean: 12.0
    series.grid.co2_kg_per_kwh.mean: 0.156875
    series.buildings.old.electricity_kw.mean: 0.5094655
    series.buildings.old.fixed_heat_kw.mean: 0.5722667
    series.buildings.old.reference_heat_kw.mean: 1.401127
    series.buildings.old.reference_temperature.mean: 19.56494
    series.buildings.old.min_temperature.mean: 19.56494
    series.buildings.old.max_temperature.mean: 24.0
    series.buildings.old.cop.mean: 1.0
    series.buildings.passive.electricity_kw.mean: 0.6224003
    series.buildings.passive.fixed_heat_kw.mean: 0.5722667
    series.buildings.passive.reference_heat_kw.mean: 0.2003858
    series.buildings.passive.reference_temperature.mean: 21.45508
    series.buildings.passive.min_temperature.mean: 21.45508
    series.buildings.passive.max_temperature.mean: 24.0
    series.buildings.passive.cop.mean: 1.0
    series.pv.roofs.profile.mean: 0.08021661
    series.pv.roofs.soiling_loss.mean: 0.0
    series.heat_stores.ground.charge_kw.mean: 3.0
    series.heat_stores.ground.discharge_kw.mean: 3.0
    series.vehicles.cars.charge_kw.mean: 4.0
    series.vehicles.cars.discharge_kw.mean: 0.0
    series.vehicles.cars.away.mean: 0.25
    series.vehicles.cars.driving_kw.mean: 1.5
    series.heat_sources.pump.capacity_kw.mean: 3.0
    series.heat_sources.pump.cop.mean: 2.402843
    series.heat_sources.pump.price.mean: 0.0
    series.heat_sources.pump.co2_kg_per_kwh.mean: 0.0
    series.heat_sources.boiler.capacity_kw.mean: 15.0
    series.heat_sources.boiler.price.mean: 1.4
    series.heat_sources.boiler.co2_kg_per_kwh.mean: 0.1
    series.uncertainty.scenarios.mild.probability.mean: 0.6
    series.uncertainty.scenarios.cold.probability.mean: 0.4
    series.uncertainty.transitions.mild.mild.mean: 0.8
    series.uncertainty.transitions.mild.cold.mean: 0.2
    series.uncertainty.transitions.cold.mild.mean: 0.3
    series.uncertainty.transitions.cold.cold.mean: 0.7
solve:
  fields: battery_charging_kwh battery_loss_kwh bill billed_kw breaches buildings co2 co2_kg cost costs currency
    curtailed_kwh demand_charge discomfort electricity_kwh embodied_kg end_value export export_kg export_kwh extension
    gap grid_kg heat heat_kg heat_kwh high_price_kwh import import_kwh indicators investment low_price_kwh mean_export_price_per_kwh
    mean_import_price_per_kwh mean_temperature_rise_k medium_price_kwh monthly net_import_kwh old operating overload
    passive peak_export_kw peak_kw penalty preheating_loss_kwh pv_kwh pv_yield_kwh_per_kw self_consumed_kwh self_consumption_share
    self_generation_share sizes sizes_at_bound stored_energy_value support support_capped thermal_loading_kwh upkeep
    utilisation_share warnings
  figures:
    cost: 1970.651
    bill: 1953.507
    peak_kw: 21.65257
    import_kwh: 1119.491
    export_kwh: 0.0
    co2_kg: 158.572
    net_import_kwh: 1119.491
    stored_energy_value: 0.0
    gap: 0.0
    support_capped: 0.0
solve-reference:
  fields: at battery_charging_kwh battery_loss_kwh bill billed_kw breaches buildings co2 co2_kg cost costs currency
    curtailed_kwh demand_charge discomfort electricity_kwh embodied_kg end_value export export_kg export_kwh extension
    gap grid_kg heat heat_kg heat_kwh high_price_kwh hours import import_kwh indicators investment largest largest_overload_kw
    limit low_price_kwh max_loading mean_export_price_per_kwh mean_import_price_per_kwh mean_temperature_rise_k
    medium_price_kwh monthly net_import_kwh old operating overload overload_hours overload_kwh passive peak_export_kw
    peak_kva peak_kw penalty preheating_loss_kwh pv_kwh pv_yield_kwh_per_kw self_consumed_kwh self_consumption_share
    self_generation_share sizes sizes_at_bound source stored_energy_value support support_capped thermal_loading_kwh
    unit upkeep utilisation_share warnings
  figures:
    cost: 2274.169
    bill: 2227.534
    peak_kw: 21.99262
    import_kwh: 1065.782
    export_kwh: 0.0
    co2_kg: 173.3178
    net_import_kwh: 1065.782
    stored_energy_value: 0.0
    gap: 0.0
    support_capped: 0.0
    source.peak_kw: 21.99262
    source.overload_hours: 27.0
solve-cyclic:
  fields: battery_charging_kwh battery_loss_kwh bill billed_kw breaches buildings co2 co2_kg cost costs currency
    curtailed_kwh demand_charge discomfort electricity_kwh embodied_kg end_value export export_kg export_kwh extension
    gap grid_kg heat heat_kg heat_kwh high_price_kwh import import_kwh indicators investment low_price_kwh mean_export_price_per_kwh
    mean_import_price_per_kwh mean_temperature_rise_k medium_price_kwh monthly net_import_kwh old operating overload
    passive peak_export_kw peak_kw penalty preheating_loss_kwh pv_kwh pv_yield_kwh_per_kw self_consumed_kwh self_consumption_share
    self_generation_share sizes sizes_at_bound stored_energy_value support support_capped thermal_loading_kwh upkeep
    utilisation_share warnings
  figures:
    cost: 1967.197
    bill: 1945.868
    peak_kw: 18.47276
    import_kwh: 1118.967
    export_kwh: 0.0
    co2_kg: 160.6644
    net_import_kwh: 1118.967
    stored_energy_value: 0.0
    gap: 0.0
    support_capped: 0.0
solve-sizes:
  fields: battery_charging_kwh battery_loss_kwh bill billed_kw breaches buildings co2 co2_kg cost costs currency
    curtailed_kwh demand_charge discomfort electricity_kwh embodied_kg end_value export export_kg export_kwh extension
    gap grid_kg heat heat_kg heat_kwh high_price_kwh import import_kwh indicators investment low_price_kwh mean_export_price_per_kwh
    mean_import_price_per_kwh mean_temperature_rise_k medium_price_kwh monthly net_import_kwh old operating overload
    passive peak_export_kw peak_kw penalty preheating_loss_kwh pv_kwh pv_yield_kwh_per_kw self_consumed_kwh self_consumption_share
    self_generation_share sizes sizes_at_bound stored_energy_value support support_capped thermal_loading_kwh upkeep
    utilisation_share warnings
  figures:
    cost: 1734.635
    bill: 1489.211
    peak_kw: 14.81513
    import_kwh: 868.4181
    export_kwh: 17.41712
    co2_kg: 124.5165
    net_import_kwh: 851.001
    stored_energy_value: 0.0
    gap: 0.0
    support_capped: 0.0
solve-home:
  fields: battery_charging_kwh battery_loss_kwh bill billed_kw breaches buildings co2 co2_kg cost costs currency
    curtailed_kwh demand_charge discomfort electricity_kwh embodied_kg end_value export export_kg export_kwh extension
    gap grid_kg heat heat_kg heat_kwh high_price_kwh home import import_kwh indicators investment largest_overload_kw
    low_price_kwh max_loading mean_export_price_per_kwh mean_import_price_per_kwh mean_temperature_rise_k medium_price_kwh
    monthly net_import_kwh operating overload overload_hours overload_kwh peak_export_kw peak_kva peak_kw penalty
    preheating_loss_kwh pv_kwh pv_yield_kwh_per_kw self_consumed_kwh self_consumption_share self_generation_share
    sizes sizes_at_bound source stored_energy_value support support_capped thermal_loading_kwh upkeep utilisation_share
    warnings
  figures:
    cost: 49.54593
    bill: 48.24241
    peak_kw: 2.4
    import_kwh: 36.51761
    export_kwh: 0.0
    co2_kg: 0.0
    net_import_kwh: 36.51761
    stored_energy_value: 0.0
    gap: 0.0
    support_capped: 0.0
    source.peak_kw: 2.4
    source.overload_hours: 0.0
solve-home-reference:
  fields: battery_charging_kwh battery_loss_kwh bill billed_kw breaches buildings co2 co2_kg cost costs currency
    curtailed_kwh demand_charge discomfort electricity_kwh embodied_kg end_value export export_kg export_kwh extension
    gap grid_kg heat heat_kg heat_kwh high_price_kwh home import import_kwh indicators investment largest_overload_kw
    low_price_kwh max_loading mean_export_price_per_kwh mean_import_price_per_kwh mean_temperature_rise_k medium_price_kwh
    monthly net_import_kwh operating overload overload_hours overload_kwh peak_export_kw peak_kva peak_kw penalty
    preheating_loss_kwh pv_kwh pv_yield_kwh_per_kw self_consumed_kwh self_consumption_share self_generation_share
    sizes sizes_at_bound source stored_energy_value support support_capped thermal_loading_kwh upkeep utilisation_share
    warnings
  figures:
    cost: 77.50612
    bill: 76.08067
    peak_kw: 2.95
    import_kwh: 45.15112
    export_kwh: 8.023864
    co2_kg: 0.0
    net_import_kwh: 37.12726
    stored_energy_value: 0.0
    gap: 0.0
    support_capped: 0.0
    source.peak_kw: 2.95
    source.overload_hours: 0.0
run:
  fields: battery_charging_kwh battery_equivalent_kwh battery_loss_kwh bill billed_kw breaches buildings ci95 co2
    co2_kg colder_rooms cost costs currency curtailed_kwh demand_charge discomfort electricity_kwh embodied_kg end_value
    expected_cost export export_kg export_kwh extension foresight foresight_saving gap grid_kg heat heat_kg heat_kwh
    high_price_kwh highest_cost import import_kwh indicators investment iterations less_use low_price_kwh lower_bound
    lowest_cost mean_export_price_per_kwh mean_import_price_per_kwh mean_temperature_rise_k medium_price_kwh method
    monthly net_import_kwh old on_case_series operating operator operator_ci95 operator_cost overload passive peak_export_kw
    peak_kw penalty policy preheating_loss_kwh pv_kwh pv_yield_kwh_per_kw reference sampled_mean sampled_saving
    sampled_years saving self_consumed_kwh self_consumption_share self_generation_share simulated_ci95 simulated_cost
    simulated_years sizes sizes_at_bound sizing stopped_by stored_energy stored_energy_value support support_capped
    thermal_loading_kwh upkeep utilisation_share warnings years
  figures:
    reference.cost: 2212.87
    reference.peak_kw: 22.11332
    foresight.cost: 1970.651
    foresight.peak_kw: 21.65257
    policy.expected_cost: 2452.215
    policy.on_case_series.cost: 2033.479
    policy.on_case_series.peak_kw: 20.35754
    policy.sampled_mean.cost: 2137.257
    policy.sampled_mean.peak_kw: 20.35754
    policy.sampled_saving.cost: 179.981
    policy.sampled_saving.peak_kw: 2.453672
    operator.cost: 2033.479
    operator.peak_kw: 20.35754
    saving.cost: 179.3909
    saving.peak_kw: 1.755783
    foresight_saving: 242.2191
    battery_equivalent_kwh: 0.0
train-grid:
  fields: breaches ci95 currency expected_cost gap iterations lower_bound method simulated_ci95 simulated_cost simulated_years
    sizing stopped_by
  figures:
    expected_cost: 2463.73
    ci95: 0.0
    simulated_cost: 2460.799
    simulated_ci95: 0.0
    simulated_years: 16.0
simulate:
  fields: bill breaches ci95 co2_kg cost currency distribution expected_cost export_kwh highest_cost import_kwh
    lowest_cost max mean median min monthly_peak_kw p05 p95 peak_kw penalty sampled_saving years
  figures:
    years: 5.0
    expected_cost: 2516.083
    ci95: 6.090707
    distribution.cost.mean: 2451.408
    distribution.bill.mean: 2345.582
    distribution.penalty.mean: 105.4844
    distribution.peak_kw.mean: 22.1492
    distribution.import_kwh.mean: 1260.494
    distribution.export_kwh.mean: 2.422609
    distribution.co2_kg.mean: 202.7422
    sampled_saving.cost: 184.4663
    sampled_saving.peak_kw: 1.588818
replay:
  fields: battery_charging_kwh battery_loss_kwh bill billed_kw breaches buildings co2 co2_kg cold cost costs currency
    curtailed_kwh demand_charge discomfort electricity_kwh embodied_kg end_value export export_kg export_kwh extension
    gap grid_kg heat heat_kg heat_kwh high_price_kwh import import_kwh indicators investment low_price_kwh mean_export_price_per_kwh
    mean_import_price_per_kwh mean_temperature_rise_k medium_price_kwh mild monthly net_import_kwh old operating
    overload passive peak_export_kw peak_kw penalty preheating_loss_kwh pv_kwh pv_yield_kwh_per_kw scenarios self_consumed_kwh
    self_consumption_share self_generation_share sizes sizes_at_bound stored_energy_value support support_capped
    thermal_loading_kwh upkeep utilisation_share warnings
  figures:
    cost: 2666.815
    bill: 2507.416
    peak_kw: 23.20607
    import_kwh: 1416.847
    export_kwh: 2.111631
    co2_kg: 229.5193
    net_import_kwh: 1414.736
    stored_energy_value: 0.0
    support_capped: 0.0
compare:
  fields: bill ci95 co2_kg cost currency extra_cost foresight kept_share missed_limits mpc net_import_kwh peak_kw
    penalty policy reference rolling sampled saving strategies years
  figures:
    years: 2.0
    sampled: 1.0
    strategies.reference.cost: 2212.87
    strategies.reference.saving: 0.0
    strategies.reference.peak_kw: 22.11332
    strategies.ignore-peak.cost: 2312.196
    strategies.ignore-peak.saving: -99.32548
    strategies.ignore-peak.peak_kw: 36.5101
    strategies.minimise-peak.cost: 2043.596
    strategies.minimise-peak.saving: 169.2746
    strategies.minimise-peak.peak_kw: 17.90762
    strategies.rolling.cost: 2024.258
    strategies.rolling.saving: 188.6123
    strategies.rolling.peak_kw: 18.92447
    strategies.mpc.cost: 2024.868
    strategies.mpc.saving: 188.0026
    strategies.mpc.peak_kw: 18.20011
    strategies.policy.cost: 2033.479
    strategies.policy.saving: 179.3909
    strategies.policy.peak_kw: 20.35754
    strategies.pinned-foresight.cost: 1974.812
    strategies.pinned-foresight.saving: 238.0578
    strategies.pinned-foresight.peak_kw: 21.21616
    strategies.foresight.cost: 1970.651
    strategies.foresight.saving: 242.2191
    strategies.foresight.peak_kw: 21.65257
compare-relax-and-reduce:
  fields: bill co2_kg cost currency missed_limits net_import_kwh peak_kw penalty sampled strategies years
  figures:
    years: 1.0
    sampled: 0.0
    strategies.relax-and-reduce.cost: 2041.497
    strategies.relax-and-reduce.peak_kw: 18.51698
value:
  fields: co2_kg currency date future_cost includes_breach_price peak_kw top_2_peaks_kw values
  figures:
    values.0.future_cost: 709.6519
    values.0.peak_kw: 7.5
    values.1.future_cost: 1291.847
    values.1.peak_kw: 7.5
    includes_breach_price: 0.0
operate:
  fields: breaches co2_kg currency date energy_cost export_kw format import_kw next_date peak_kw price_per_kwh scenario
    schedule shadow_price_per_kwh shadow_prices state time top_2_peaks_kw
  figures:
    energy_cost: 513.8447
    shadow_prices.peak_kw: 0.0
    format: 1.0
    state.peak_kw: 15.89285
appraise:
  fields: added assumption at_bound baseline baseline_equipment break_even cash_flow co2 co2_kg cost currency curve
    design embodied_kg equipment export_kg flexibility grid_kg heat_kg if_higher if_lower interest investment irr
    lowest_kg net_zero npv payback_years peak_export_kw peak_kw remaining_value saving sensitivity size sizes split
    summed_present_value uncertainty warnings year yearly_saving yearly_upkeep years
  figures:
    years: 30.0
    interest: 0.04
    investment: 2053333.0
    yearly_saving: 251706.7
    npv: 1884990.0
    payback_years: 8.157644
    irr: 0.1100689
    peak_kw: 37.16667
    peak_export_kw: 0.0
    co2.curve.0.cost: 327864.2
    co2.curve.3.cost: 637500.8
    cash_flow.0.saving: 0.0
    cash_flow.30.saving: 251706.7
sweep:
  fields: battery_charging_kwh battery_loss_kwh bill billed_kw breaches buildings co2 co2_kg complete cost costs
    currency curtailed_kwh demand_charge discomfort electricity_kwh embodied_kg end_value export export_kg export_kwh
    extension gap grid_kg heat heat_kg heat_kwh high_price_kwh import import_kwh indicators investment low_price_kwh
    mean_export_price_per_kwh mean_import_price_per_kwh mean_temperature_rise_k medium_price_kwh monthly net_import_kwh
    old operating operation overload passive peak_export_kw peak_kw penalty preheating_loss_kwh pv_kwh pv_yield_kwh_per_kw
    runs saving self_consumed_kwh self_consumption_share self_generation_share set sizes sizes_at_bound status stored_energy_value
    support support_capped thermal_loading_kwh upkeep utilisation_share warnings
  figures:
    complete: 1.0
    runs.0.cost: 2014.069
    runs.0.peak_kw: 17.0199
    runs.0.saving.cost: 198.8016
    runs.0.saving.peak_kw: 5.093417
    runs.1.cost: 1962.605
    runs.1.peak_kw: 21.56937
    runs.1.saving.cost: 250.2652
    runs.1.saving.peak_kw: 0.5439461
mix:
  fields: battery_charging_kwh battery_loss_kwh best_share best_shares bill billed_kw breaches building_cost buildings
    co2 co2_kg cost costs currency curtailed_kwh demand_charge discomfort electricity_kwh embodied_kg end_value
    export export_kg export_kwh extension gap grid_kg groups heat heat_kg heat_kwh high_price_kwh import import_kwh
    indicators investment keep low_price_kwh lowest_peak_share mean_export_price_per_kwh mean_import_price_per_kwh
    mean_temperature_rise_k medium_price_kwh monthly net_import_kwh old operating operation overload passive peak_export_kw
    peak_kw penalty preheating_loss_kwh pv_kwh pv_yield_kwh_per_kw reference runs scaling_factor self_consumed_kwh
    self_consumption_share self_generation_share set share shares sizes sizes_at_bound status stored_energy_value
    support support_capped thermal_loading_kwh upkeep utilisation_share warnings
  figures:
    best_share: 1.0
    lowest_peak_share: 1.0
    scaling_factor: 1.77976
    runs.0.cost: 2253.218
    runs.0.peak_kw: 23.90905
    runs.0.reference.cost: 2470.856
    runs.0.reference.peak_kw: 24.67653
    runs.1.cost: 1719.497
    runs.1.peak_kw: 10.24919
    runs.1.reference.cost: 1974.039
    runs.1.reference.peak_kw: 15.62367
spread:
  fields: cost currency peak_cut_share peak_kw reference_cost reference_peak_kw saving set variant variants
  figures:
    variants.0.peak_kw: 21.65257
    variants.0.cost: 1970.651
    variants.0.saving: 242.2191
    variants.4.peak_kw: 22.51033
    variants.4.cost: 1986.473
    variants.4.saving: 207.0968
battery-equivalent:
  fields: alone battery_charging_kwh battery_loss_kwh bill billed_kw breaches break_even_per_home buildings capacity_kwh
    cases co2 co2_kg colder_rooms cost costs currency curtailed_kwh demand_charge discomfort electricity_kwh embodied_kg
    end_value export export_kg export_kwh extension gap grid_kg heat heat_kg heat_kwh high_price_kwh import import_kwh
    indicators investment low_price_kwh match mean_export_price_per_kwh mean_import_price_per_kwh mean_temperature_rise_k
    medium_price_kwh monthly neither net_import_kwh old on_top operating overload passive peak_cut_kw peak_export_kw
    peak_kw penalty preheating_loss_kwh pv_kwh pv_yield_kwh_per_kw saving self_consumed_kwh self_consumption_share
    self_generation_share sizes sizes_at_bound stored_energy_value support support_capped thermal_loading_kwh upkeep
    utilisation_share warnings
  figures:
    capacity_kwh: 0.0
    cases.neither.cost: 1970.651
    cases.neither.peak_kw: 21.65257
    cases.thermal mass.cost: 1970.651
    cases.thermal mass.peak_kw: 21.65257
    alone.saving: 73.70423
    on_top.saving: 0.0
    colder_rooms: 0.0
    break_even_per_home: 2740.829
assets:
  fields: added_peak_cut_kw added_worth alone_peak_cut_kw alone_worth asset assets cost currency flexible import_kwh
    missed_limits peak_kw runs stored_energy_value tariff
  figures:
    assets.0.alone_worth: 37.6558
    assets.2.alone_worth: 167.5668
    runs.0.cost: 1002.596
    runs.0.peak_kw: 13.4839
    runs.5.cost: 835.0288
    runs.5.peak_kw: 26.89426
connection:
  fields: coldest_scenario connection_kw cost currency extra_cost flexibility foresight_kw runs series strategy
    unlimited_peak_kw without_flexibility_kw
  figures:
    connection_kw: 15.84026
    foresight_kw: 11.31412
    without_flexibility_kw: 21.99482
    runs.0.connection_kw: 21.99482
    runs.0.cost: 2213.001
    runs.1.connection_kw: 15.84026
    runs.1.cost: 2119.077
tariffs:
  fields: coincidence_share currency customers_cost dso_income import_kwh metering node_export_kw node_peak_kw strategy
    support_payment tariff tariffs winners
  figures:
    tariffs.0.node_peak_kw: 16.87839
    tariffs.0.customers_cost: 1937.019
    tariffs.1.node_peak_kw: 16.74234
    tariffs.1.customers_cost: 2118.121
tariffs-separate:
  fields: coincidence_share currency customers_cost dso_income foresight_cost foresight_peak_kw import_kwh metering
    node_export_kw node_peak_kw strategy support_payment tariff tariffs winners
  figures:
    tariffs.0.node_peak_kw: 21.6131
    tariffs.0.customers_cost: 2011.085
    tariffs.1.node_peak_kw: 21.44557
    tariffs.1.customers_cost: 2072.973
tariffs-home:
  fields: coincidence_share currency customers_cost dso_income foresight_cost foresight_peak_kw import_kwh metering
    node_export_kw node_peak_kw over_the_limit_h strategy support_payment tariff tariffs winners
  figures:
    tariffs.0.node_peak_kw: 2.935363
    tariffs.0.customers_cost: 142.0185
net-import:
  fields: battery_charging_kwh battery_loss_kwh bill billed_kw breaches buildings cases co2 co2_kg cost costs currency
    curtailed_kwh demand_charge discomfort electricity_kwh embodied_kg end_value export export_kg export_kwh extension
    foresight_kwh gap grid_kg heat heat_kg heat_kwh high_price_kwh import import_kwh indicators investment low_price_kwh
    lowest_kwh mean_export_price_per_kwh mean_import_price_per_kwh mean_temperature_rise_k medium_price_kwh monthly
    net_import_kwh old operating overload passive peak_export_kw peak_kw penalty preheating_loss_kwh pv_kwh pv_yield_kwh_per_kw
    self_consumed_kwh self_consumption_share self_generation_share sizes sizes_at_bound stored_energy_value support
    support_capped thermal_loading_kwh upkeep utilisation_share warnings
  figures:
    lowest_kwh: 1015.939
    foresight_kwh: 1015.939
    cases.no target.cost: 1970.651
    cases.no target.peak_kw: 21.65257
    cases.lowest target.cost: 2184.697
    cases.lowest target.peak_kw: 15.91516
flexibility:
  fields: cost_per_kwh currency direction duration_h extra_cost hour offers power_kw rebound_kw rebound_kwh
  figures:
    offers.0.power_kw: 0.0
    offers.25.power_kw: 0.8391098
request:
  fields: currency delivered_kw extra_cost foresight_kw limited_by offered_kw payment requested_kw
  figures:
    requested_kw: 0.5
    delivered_kw: 0.5
    extra_cost: 0.117474
    payment: 1.0
    offered_kw: 2.1
    foresight_kw: 0.5
request-year:
  fields: battery_charging_kwh battery_loss_kwh bill billed_kw breaches buildings co2 co2_kg cost costs currency
    curtailed_kwh delivered_kwh delivered_share demand_charge discomfort electricity_kwh embodied_kg end_value export
    export_kg export_kwh extension extra_cost extra_net_import_kwh foresight_share gap grid_kg heat heat_kg heat_kwh
    high_price_kwh home import import_kwh indicators investment largest_overload_kw limit_kw low_price_kwh max_loading
    mean_export_price_per_kwh mean_import_price_per_kwh mean_temperature_rise_k medium_price_kwh monthly net_import_kwh
    operating overload overload_hours overload_kwh payment peak_export_kw peak_kva peak_kw penalty preheating_loss_kwh
    pv_kwh pv_yield_kwh_per_kw requested_kwh requests self_consumed_kwh self_consumption_share self_generation_share
    sizes sizes_at_bound source stored_energy_value support support_capped thermal_loading_kwh upkeep utilisation_share
    warnings with without
  figures:
    requests: 1.0
    limit_kw: 9.0
    requested_kwh: 0.1553728
    delivered_kwh: 0.1553728
    delivered_share: 1.0
    foresight_share: 1.0
    payment: 0.2330592
    extra_cost: 0.01191629
    extra_net_import_kwh: -8.385493e-05
    without.cost: 30.89753
    without.peak_kw: 2.3
    without.source.peak_kw: 2.3
    without.source.overload_hours: 0.0
    with.cost: 30.90945
    with.peak_kw: 2.3
    with.source.peak_kw: 2.3
    with.source.overload_hours: 0.0
archetypes:
  fields: TEK87 airing_c alpha archetypes built category caution closed comfort_c cooling_w_per_k description electricity
    equipment_gain_share equipment_kwh_per_m2 fans_kwh_per_m2 floor_area_m2 heater_kw hot_water hot_water_kwh_per_m2
    lighting_kwh_per_m2 lower_limit max_c max_setback_c other_days people people_kwh_per_m2 setback_c solar_aperture_m2
    sources space_heat_kwh_per_m2 spread spread_h tau1_h tau2_h thermal thermostat u_w_per_k usage ventilation_w_per_k
    winter_excess workdays
  figures:
    archetypes.TEK87.thermal.u_w_per_k: 120.0
    archetypes.TEK87.thermal.tau1_h: 32.7
identify:
  fields: alpha cvrmse intervals mbe_k method nmbe notes nrmse_fit rmse_k scores tau1_h tau2_h u_w_per_k undetermined
    warnings
  figures:
    u_w_per_k: 120.0043
    tau1_h: 30.01205
    tau2_h: 1.201123
    alpha: 0.8000978
identify-2r2c:
  fields: alpha method tau1_h tau2_h u_w_per_k warnings
  figures:
    u_w_per_k: 117.6471
    tau1_h: 31.58513
    tau2_h: 0.6648698
    alpha: 0.8616989
stock:
  fields: apartments buildings count footprint_m2 groups guessed guessed_share heated heated_m2 house pv_kw repaired
    school storeys type unheated warnings without_area year
  figures:
    buildings: 5.0
    footprint_m2: 2475.268
    repaired: 0.0
    without_area: 0.0
    unheated: 1.0
    heated: 4.0
    heated_m2: 5428.26
    pv_kw: 196.0179
    groups.school.count: 1.0
    groups.apartments.count: 1.0
    groups.house.count: 2.0
screen:
  fields: Quay Ridge at_risk draws enough enough_with_foresight failed limit_kva loading meters needed_kw needed_kwh
    not_enough overload_hours overload_probability peak_kw rank substations warnings
  figures:
    at_risk: 1.0
    not_enough: 0.0
    draws: 2.0
    substations.Mill Lane.peak_kw: 52.73854
    substations.Mill Lane.overload_hours: 3.9
    substations.Ridge.peak_kw: 58.34282
    substations.Ridge.overload_hours: 0.0
    substations.Birch Hill.peak_kw: 57.56854
    substations.Birch Hill.overload_hours: 0.0
    substations.Spruce Way.peak_kw: 42.83503
    substations.Spruce Way.overload_hours: 0.0
    substations.Quay.peak_kw: 52.11503
    substations.Quay.overload_hours: 0.0
    substations.Church Road.peak_kw: 40.82503
    substations.Church Road.overload_hours: 0.0
congestion:
  fields: activations binding binding_h compensation compensation_by_meter compensation_margin coordinated cost
    currency dearest_at delivered_share enough foresight highest_peak_kw highest_price_per_kwh least_payment limit
    longest_h max_loading mean_overload_h missed most_worth needed_kw needed_kwh operation overload_hours overloaded_share
    peak_kw reference reliability risk strategy tender worth_per_kw years
  figures:
    enough: 0.0
    operation.reference.cost: 2212.87
    operation.reference.peak_kw: 22.11332
    operation.reference.overload_hours: 33.0
    operation.own-bills.cost: 2033.479
    operation.own-bills.peak_kw: 20.35754
    operation.own-bills.overload_hours: 36.0
    operation.coordinated.cost: 2108.052
    operation.coordinated.peak_kw: 15.73402
    operation.coordinated.overload_hours: 6.0
    foresight.cost: 1985.886
    foresight.peak_kw: 15.5
    foresight.overload_hours: 0.0
    compensation: 74.57309
    compensation_margin: 0.0
