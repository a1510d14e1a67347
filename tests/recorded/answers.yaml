train:
  fields: breaches ci95 currency expected_cost gap iterations lower_bound method simulated_ci95 simulated_cost simulated_years
    stopped_by
  figures:
    lower_bound: 2078.149
    expected_cost: 2078.149
    ci95: 0.0
    gap: -9.190576e-15
    simulated_cost: 2078.149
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
    series.grid.co2_kg_per_kwh.mean: 0.156875
    series.grid.demand_charge.rate_per_kw.mean: 12.0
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
    series.pv.roofs.profile.mean: 0.1244883
    series.heat_stores.ground.charge_kw.mean: 3.0
    series.heat_stores.ground.discharge_kw.mean: 3.0
    series.vehicles.cars.charge_kw.mean: 4.0
    series.vehicles.cars.discharge_kw.mean: 0.0
    series.vehicles.cars.away.mean: 0.25
    series.vehicles.cars.driving_kw.mean: 1.5
    series.heat_sources.pump.capacity_kw.mean: 3.0
    series.heat_sources.pump.cop.mean: 2.982208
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
  fields: battery_charging_kwh battery_loss_kwh bill billed_kw breaches buildings co2_kg cost costs currency curtailed_kwh
    demand_charge discomfort electricity_kwh end_value export export_kwh gap heat heat_kwh high_price_kwh import
    import_kwh indicators investment low_price_kwh mean_export_price_per_kwh mean_import_price_per_kwh mean_temperature_rise_k
    medium_price_kwh monthly net_import_kwh old overload passive peak_export_kw peak_kw penalty preheating_loss_kwh
    pv_kwh self_consumed_kwh self_consumption_share self_generation_share sizes stored_energy_value support support_capped
    thermal_loading_kwh utilisation_share
  figures:
    cost: 1717.822
    bill: 1717.55
    peak_kw: 16.07911
    import_kwh: 996.8484
    export_kwh: 0.0
    co2_kg: 149.2258
    net_import_kwh: 996.8484
    stored_energy_value: 0.0
    gap: 0.0
    support_capped: 0.0
solve-reference:
  fields: at battery_charging_kwh battery_loss_kwh bill billed_kw breaches buildings co2_kg cost costs currency
    curtailed_kwh demand_charge discomfort electricity_kwh end_value export export_kwh gap heat heat_kwh high_price_kwh
    hours import import_kwh indicators investment largest limit low_price_kwh mean_export_price_per_kwh mean_import_price_per_kwh
    mean_temperature_rise_k medium_price_kwh monthly net_import_kwh old overload passive peak_export_kw peak_kw
    penalty preheating_loss_kwh pv_kwh self_consumed_kwh self_consumption_share self_generation_share sizes stored_energy_value
    support support_capped thermal_loading_kwh unit utilisation_share
  figures:
    cost: 2013.545
    bill: 2008.959
    peak_kw: 21.56023
    import_kwh: 955.6135
    export_kwh: 0.0
    co2_kg: 152.2927
    net_import_kwh: 955.6135
    stored_energy_value: 0.0
    gap: 0.0
    support_capped: 0.0
solve-cyclic:
  fields: battery_charging_kwh battery_loss_kwh bill billed_kw breaches buildings co2_kg cost costs currency curtailed_kwh
    demand_charge discomfort electricity_kwh end_value export export_kwh gap heat heat_kwh high_price_kwh import
    import_kwh indicators investment low_price_kwh mean_export_price_per_kwh mean_import_price_per_kwh mean_temperature_rise_k
    medium_price_kwh monthly net_import_kwh old passive peak_export_kw peak_kw penalty preheating_loss_kwh pv_kwh
    self_consumed_kwh self_consumption_share self_generation_share sizes support support_capped thermal_loading_kwh
    utilisation_share
  figures:
    cost: 1714.729
    bill: 1714.535
    peak_kw: 16.80175
    import_kwh: 995.5239
    export_kwh: 0.0
    co2_kg: 148.4527
    net_import_kwh: 995.5239
    gap: 0.0
    support_capped: 0.0
solve-sizes:
  fields: battery_charging_kwh battery_loss_kwh bill billed_kw breaches buildings co2_kg cost costs currency curtailed_kwh
    demand_charge discomfort electricity_kwh end_value export export_kwh gap heat heat_kwh high_price_kwh import
    import_kwh indicators investment low_price_kwh mean_export_price_per_kwh mean_import_price_per_kwh mean_temperature_rise_k
    medium_price_kwh monthly net_import_kwh old overload passive peak_export_kw peak_kw penalty preheating_loss_kwh
    pv_kwh self_consumed_kwh self_consumption_share self_generation_share sizes stored_energy_value support support_capped
    thermal_loading_kwh utilisation_share
  figures:
    cost: 1332.512
    bill: 1051.433
    peak_kw: 12.25265
    import_kwh: 652.781
    export_kwh: 60.46804
    co2_kg: 86.75973
    net_import_kwh: 592.313
    stored_energy_value: 0.0
    gap: 0.0
    support_capped: 0.0
solve-home:
  fields: battery_charging_kwh battery_loss_kwh bill billed_kw breaches buildings co2_kg cost costs currency curtailed_kwh
    demand_charge discomfort electricity_kwh end_value export export_kwh gap heat heat_kwh high_price_kwh home import
    import_kwh indicators investment low_price_kwh mean_export_price_per_kwh mean_import_price_per_kwh mean_temperature_rise_k
    medium_price_kwh monthly net_import_kwh peak_export_kw peak_kw penalty preheating_loss_kwh pv_kwh self_consumed_kwh
    self_consumption_share self_generation_share sizes support support_capped thermal_loading_kwh utilisation_share
  figures:
    cost: 45.53188
    bill: 45.00591
    peak_kw: 2.4
    import_kwh: 32.78361
    export_kwh: 0.1537365
    co2_kg: 0.0
    net_import_kwh: 32.62988
    gap: 0.0
    support_capped: 0.0
solve-home-reference:
  fields: battery_charging_kwh battery_loss_kwh bill billed_kw breaches buildings co2_kg cost costs currency curtailed_kwh
    demand_charge discomfort electricity_kwh end_value export export_kwh gap heat heat_kwh high_price_kwh home import
    import_kwh indicators investment low_price_kwh mean_export_price_per_kwh mean_import_price_per_kwh mean_temperature_rise_k
    medium_price_kwh monthly net_import_kwh peak_export_kw peak_kw penalty preheating_loss_kwh pv_kwh self_consumed_kwh
    self_consumption_share self_generation_share sizes support support_capped thermal_loading_kwh utilisation_share
  figures:
    cost: 74.02989
    bill: 73.37709
    peak_kw: 2.95
    import_kwh: 43.51298
    export_kwh: 10.249
    co2_kg: 0.0
    net_import_kwh: 33.26398
    gap: 0.0
    support_capped: 0.0
run:
  fields: battery_charging_kwh battery_equivalent_kwh battery_loss_kwh bill billed_kw breaches buildings ci95 co2_kg
    colder_rooms cost costs currency curtailed_kwh demand_charge discomfort electricity_kwh end_value expected_cost
    export export_kwh foresight gap heat heat_kwh high_price_kwh import import_kwh indicators investment iterations
    low_price_kwh lower_bound mean_export_price_per_kwh mean_import_price_per_kwh mean_temperature_rise_k medium_price_kwh
    method monthly net_import_kwh old on_case_series overload passive peak_export_kw peak_kw penalty policy preheating_loss_kwh
    pv_kwh reference sampled_mean sampled_years saving self_consumed_kwh self_consumption_share self_generation_share
    simulated_ci95 simulated_cost simulated_years sizes stopped_by stored_energy stored_energy_value support support_capped
    thermal_loading_kwh utilisation_share
  figures:
    reference.cost: 1961.898
    reference.peak_kw: 22.48449
    foresight.cost: 1717.822
    foresight.peak_kw: 16.07911
    policy.expected_cost: 2078.149
    policy.on_case_series.cost: 1721.577
    policy.on_case_series.peak_kw: 16.66857
    policy.sampled_mean.cost: 1793.66
    policy.sampled_mean.peak_kw: 17.69519
    saving.cost: 240.321
    saving.peak_kw: 5.815921
    battery_equivalent_kwh: 0.1176128
train-grid:
  fields: breaches ci95 currency expected_cost gap iterations lower_bound method simulated_ci95 simulated_cost simulated_years
    stopped_by
  figures:
    expected_cost: 2089.885
    ci95: 0.0
    simulated_cost: 2084.46
    simulated_ci95: 0.0
    simulated_years: 16.0
simulate:
  fields: bill breaches ci95 co2_kg cost currency distribution expected_cost export_kwh highest_cost import_kwh
    lowest_cost max mean median min monthly_peak_kw p05 p95 peak_kw penalty sampled_saving years
  figures:
    years: 5.0
    expected_cost: 2078.149
    ci95: 7.685558e-05
    distribution.cost.mean: 2031.333
    distribution.bill.mean: 2008.307
    distribution.penalty.mean: 23.02572
    distribution.peak_kw.mean: 19.72687
    distribution.import_kwh.mean: 1101.862
    distribution.export_kwh.mean: 8.388272e-05
    distribution.co2_kg.mean: 161.0725
    sampled_saving.cost: 262.4559
    sampled_saving.peak_kw: 3.987621
replay:
  fields: battery_charging_kwh battery_loss_kwh bill billed_kw breaches buildings co2 co2_kg cold cost costs currency
    curtailed_kwh demand_charge discomfort electricity_kwh embodied_kg end_value export export_kg export_kwh gap
    grid_kg heat heat_kg heat_kwh high_price_kwh import import_kwh indicators investment low_price_kwh mean_export_price_per_kwh
    mean_import_price_per_kwh mean_temperature_rise_k medium_price_kwh mild monthly net_import_kwh old operating
    overload passive peak_export_kw peak_kw penalty preheating_loss_kwh pv_kwh pv_yield_kwh_per_kw scenarios self_consumed_kwh
    self_consumption_share self_generation_share sizes sizes_at_bound stored_energy_value support support_capped
    thermal_loading_kwh upkeep utilisation_share warnings
  figures:
    cost: 2136.613
    bill: 2093.443
    peak_kw: 21.71149
    import_kwh: 1201.584
    export_kwh: 3.205925
    co2_kg: 171.5851
    net_import_kwh: 1198.378
    stored_energy_value: 0.0
    support_capped: 0.0
compare:
  fields: bill ci95 co2_kg cost currency extra_cost foresight missed_limits net_import_kwh peak_kw penalty policy
    reference rolling sampled strategies years
  figures:
    years: 2.0
    sampled: 1.0
    strategies.reference.cost: 1961.898
    strategies.reference.peak_kw: 22.48449
    strategies.ignore-peak.cost: 2041.442
    strategies.ignore-peak.peak_kw: 34.95345
    strategies.minimise-peak.cost: 1720.369
    strategies.minimise-peak.peak_kw: 16.81167
    strategies.rolling.cost: 1717.822
    strategies.rolling.peak_kw: 16.07911
    strategies.policy.cost: 1721.577
    strategies.policy.peak_kw: 16.66857
    strategies.pinned-foresight.cost: 1719.965
    strategies.pinned-foresight.peak_kw: 16.81167
    strategies.foresight.cost: 1717.822
    strategies.foresight.peak_kw: 16.07911
compare-relax-and-reduce:
  fields: bill co2_kg cost currency missed_limits net_import_kwh peak_kw penalty sampled strategies years
  figures:
    years: 1.0
    sampled: 0.0
    strategies.relax-and-reduce.cost: 1728.558
    strategies.relax-and-reduce.peak_kw: 19.44829
value:
  fields: co2_kg currency date future_cost peak_kw top_2_peaks_kw values
  figures:
    values.0.future_cost: 619.5618
    values.0.peak_kw: 7.5
    values.1.future_cost: 1192.607
    values.1.peak_kw: 7.5
operate:
  fields: breaches co2_kg currency date energy_cost export_kw format import_kw next_date peak_kw price_per_kwh scenario
    schedule shadow_price_per_kwh shadow_prices state time top_2_peaks_kw
  figures:
    energy_cost: 470.9304
    shadow_prices.peak_kw: 0.0
    format: 1.0
    state.peak_kw: 13.89325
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
    co2.curve.0.cost: 324839.6
    co2.curve.3.cost: 628900.3
    cash_flow.0.saving: 0.0
    cash_flow.30.saving: 251706.7
sweep:
  fields: battery_charging_kwh battery_loss_kwh bill billed_kw breaches buildings co2_kg complete cost costs currency
    curtailed_kwh demand_charge discomfort electricity_kwh end_value export export_kwh gap heat heat_kwh high_price_kwh
    import import_kwh indicators investment low_price_kwh mean_export_price_per_kwh mean_import_price_per_kwh mean_temperature_rise_k
    medium_price_kwh monthly net_import_kwh old operation overload passive peak_export_kw peak_kw penalty preheating_loss_kwh
    pv_kwh runs self_consumed_kwh self_consumption_share self_generation_share set sizes status stored_energy_value
    support support_capped thermal_loading_kwh utilisation_share
  figures:
    complete: 1.0
    runs.0.cost: 1761.678
    runs.0.peak_kw: 16.03867
    runs.1.cost: 1713.69
    runs.1.peak_kw: 16.80925
mix:
  fields: battery_charging_kwh battery_loss_kwh best_share bill billed_kw breaches buildings co2_kg cost costs currency
    curtailed_kwh demand_charge discomfort electricity_kwh end_value export export_kwh gap groups heat heat_kwh
    high_price_kwh import import_kwh indicators investment keep low_price_kwh lowest_peak_share mean_export_price_per_kwh
    mean_import_price_per_kwh mean_temperature_rise_k medium_price_kwh monthly net_import_kwh old overload passive
    peak_export_kw peak_kw penalty preheating_loss_kwh pv_kwh reference runs scaling_factor self_consumed_kwh self_consumption_share
    self_generation_share set share sizes status stored_energy_value support support_capped thermal_loading_kwh
    utilisation_share
  figures:
    best_share: 1.0
    lowest_peak_share: 1.0
    scaling_factor: 1.77976
    runs.0.cost: 2022.582
    runs.0.peak_kw: 21.57921
    runs.0.reference.cost: 2248.25
    runs.0.reference.peak_kw: 24.24414
    runs.1.cost: 1512.442
    runs.1.peak_kw: 9.089328
    runs.1.reference.cost: 1790.559
    runs.1.reference.peak_kw: 16.11964
spread:
  fields: cost currency peak_cut_share peak_kw reference_cost reference_peak_kw saving set variant variants
  figures:
    variants.0.peak_kw: 16.07911
    variants.0.cost: 1717.822
    variants.0.saving: 244.0766
    variants.2.peak_kw: 17.11621
    variants.2.cost: 1737.489
    variants.2.saving: 271.6099
battery-equivalent:
  fields: battery battery_charging_kwh battery_loss_kwh bill billed_kw both breaches buildings capacity_kwh cases
    co2_kg cost costs currency curtailed_kwh demand_charge discomfort electricity_kwh end_value export export_kwh
    gap heat heat_kwh high_price_kwh import import_kwh indicators investment low_price_kwh match mean_export_price_per_kwh
    mean_import_price_per_kwh mean_temperature_rise_k medium_price_kwh monthly neither net_import_kwh old overload
    passive peak_export_kw peak_kw penalty preheating_loss_kwh pv_kwh self_consumed_kwh self_consumption_share self_generation_share
    sizes stored_energy_value support support_capped thermal_loading_kwh utilisation_share
  figures:
    capacity_kwh: 0.1176128
    cases.neither.cost: 1717.899
    cases.neither.peak_kw: 16.09541
    cases.thermal mass.cost: 1717.822
    cases.thermal mass.peak_kw: 16.07911
    cases.battery.cost: 1717.822
    cases.battery.peak_kw: 16.11532
    cases.both.cost: 1717.745
    cases.both.peak_kw: 16.09915
assets:
  fields: added_peak_cut_kw added_worth alone_peak_cut_kw alone_worth asset assets cost currency flexible import_kwh
    missed_limits peak_kw runs stored_energy_value tariff
  figures:
    assets.0.alone_worth: 23.68671
    assets.2.alone_worth: 142.0285
    runs.0.cost: 834.5395
    runs.0.peak_kw: 13.0154
    runs.5.cost: 692.511
    runs.5.peak_kw: 25.90101
connection:
  fields: coldest_scenario connection_kw cost currency extra_cost flexibility runs series unlimited_peak_kw without_flexibility_kw
  figures:
    connection_kw: 10.17571
    without_flexibility_kw: 21.56238
    runs.0.connection_kw: 21.56238
    runs.0.cost: 1962.701
    runs.1.connection_kw: 10.17571
    runs.1.cost: 2121.831
tariffs:
  fields: coincidence_share currency customers_cost dso_income import_kwh metering node_export_kw node_peak_kw support_payment
    tariff tariffs
  figures:
    tariffs.0.node_peak_kw: 16.07911
    tariffs.0.customers_cost: 1717.55
    tariffs.1.node_peak_kw: 16.51811
    tariffs.1.customers_cost: 1920.188
tariffs-separate:
  fields: coincidence_share currency customers_cost dso_income import_kwh metering node_export_kw node_peak_kw support_payment
    tariff tariffs
  figures:
    tariffs.0.node_peak_kw: 19.66235
    tariffs.0.customers_cost: 1730.891
    tariffs.1.node_peak_kw: 19.20016
    tariffs.1.customers_cost: 1799.441
tariffs-home:
  fields: coincidence_share currency customers_cost dso_income import_kwh metering node_export_kw node_peak_kw over_the_limit_h
    support_payment tariff tariffs
  figures:
    tariffs.0.node_peak_kw: 2.776642
    tariffs.0.customers_cost: 137.7037
net-import:
  fields: battery_charging_kwh battery_loss_kwh bill billed_kw breaches buildings cases co2_kg cost costs currency
    curtailed_kwh demand_charge discomfort electricity_kwh end_value export export_kwh gap heat heat_kwh high_price_kwh
    import import_kwh indicators investment low_price_kwh lowest_kwh mean_export_price_per_kwh mean_import_price_per_kwh
    mean_temperature_rise_k medium_price_kwh monthly net_import_kwh old overload passive peak_export_kw peak_kw
    penalty preheating_loss_kwh pv_kwh self_consumed_kwh self_consumption_share self_generation_share sizes stored_energy_value
    support support_capped thermal_loading_kwh utilisation_share
  figures:
    lowest_kwh: 909.6866
    cases.no target.cost: 1717.822
    cases.no target.peak_kw: 16.07911
    cases.lowest target.cost: 1964.887
    cases.lowest target.peak_kw: 15.91516
flexibility:
  fields: cost_per_kwh currency direction duration_h extra_cost hour offers power_kw rebound_kw rebound_kwh
  figures:
    offers.0.power_kw: 0.0
    offers.25.power_kw: 0.0
request:
  fields: currency delivered_kw extra_cost payment requested_kw
  figures:
    requested_kw: 0.5
    delivered_kw: 0.5
    extra_cost: 0.105054
    payment: 1.0
request-year:
  fields: battery_charging_kwh battery_loss_kwh bill billed_kw breaches buildings co2_kg cost costs currency curtailed_kwh
    delivered_kwh delivered_share demand_charge discomfort electricity_kwh end_value export export_kwh extra_cost
    extra_net_import_kwh gap heat heat_kwh high_price_kwh home import import_kwh indicators investment limit_kw
    low_price_kwh mean_export_price_per_kwh mean_import_price_per_kwh mean_temperature_rise_k medium_price_kwh monthly
    net_import_kwh overload payment peak_export_kw peak_kw penalty preheating_loss_kwh pv_kwh requested_kwh requests
    self_consumed_kwh self_consumption_share self_generation_share sizes stored_energy_value support support_capped
    thermal_loading_kwh utilisation_share with without
  figures:
    requests: 1.0
    limit_kw: 9.0
    requested_kwh: 0.2439666
    delivered_kwh: 0.2439666
    delivered_share: 1.0
    payment: 0.3659499
    extra_cost: 0.02927597
    extra_net_import_kwh: 1.776357e-15
    without.cost: 28.64668
    without.peak_kw: 2.4
    with.cost: 28.67595
    with.peak_kw: 2.4
archetypes:
  fields: TEK87 airing_c alpha archetypes built category caution closed comfort_c cooling_w_per_k description electricity
    equipment_gain_share equipment_kwh_per_m2 fans_kwh_per_m2 floor_area_m2 heater_kw hot_water hot_water_kwh_per_m2
    lighting_kwh_per_m2 lower_limit max_c max_setback_c other_days people people_kwh_per_m2 setback_c solar_aperture_m2
    sources space_heat_kwh_per_m2 spread_h tau1_h tau2_h thermal thermostat u_w_per_k usage ventilation_w_per_k
    winter_excess workdays
  figures:
    archetypes.TEK87.thermal.u_w_per_k: 120.0
    archetypes.TEK87.thermal.tau1_h: 32.7
identify:
  fields: alpha cvrmse intervals mbe_k method nmbe notes nrmse_fit rmse_k scores tau1_h tau2_h u_w_per_k warnings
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
  fields: apartments_TEK49 buildings count footprint_m2 groups guessed heated heated_m2 house_TEK10 house_TEK69
    pv_kw repaired school_TEK87 storeys type unheated warnings without_area year
  figures:
    buildings: 5.0
    footprint_m2: 2475.268
    repaired: 0.0
    without_area: 0.0
    unheated: 1.0
    heated: 4.0
    heated_m2: 5428.26
    pv_kw: 196.0179
    groups.school_TEK87.count: 1.0
    groups.apartments_TEK49.count: 1.0
    groups.house_TEK69.count: 1.0
    groups.house_TEK10.count: 1.0
congestion:
  fields: binding binding_h compensation compensation_by_meter coordinated cost currency dearest_at enough highest_peak_kw
    highest_price_per_kwh limit max_loading mean_overload_h operation overload_hours overloaded_share peak_kw reference
    risk strategy worth_per_kw years
  figures:
    enough: 1.0
    operation.reference.cost: 1961.898
    operation.reference.peak_kw: 22.48449
    operation.reference.overload_hours: 24.0
    operation.own-bills.cost: 1717.822
    operation.own-bills.peak_kw: 16.07911
    operation.own-bills.overload_hours: 27.0
    operation.coordinated.cost: 1718.683
    operation.coordinated.peak_kw: 15.5
    operation.coordinated.overload_hours: 0.0
    compensation: 0.8617492
