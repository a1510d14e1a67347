# What should a new neighbourhood build, and does it pay? Run it with `neighbourhood appraise`.
# The weather, prices and CO2 factors are SYNTHETIC: drawn to match Oslo's monthly statistics.
# Every cost, lifetime, tariff and embodied CO2 figure is OUR ASSUMPTION. Replace them with your own quotes.
format: 1
name: A new neighbourhood (synthetic Oslo-like year, assumed costs)
currency: NOK
time: {start: 2025-01-01, end: 2026-01-01, step: 1h, zone: Europe/Oslo, country: NO}
weather:
  latitude: 59.9
  longitude: 10.7
  temperature: {file: oslo-like-year.csv, column: temperature}
  irradiance: {file: oslo-like-year.csv, column: irradiance}

economics:
  years: 30
  interest: 0.04
  baseline:                     # what would be built otherwise: district heating alone
    heat_sources.district.capacity_kw.max: 600

grid:
  price: {file: oslo-like-year.csv, column: price}
  import_fee: 0.25
  co2_kg_per_kwh: {file: oslo-like-year.csv, column: co2}
  demand_charge:
    rate_per_kw: {by_month: [90, 90, 90, 40, 40, 40, 40, 40, 40, 90, 90, 90]}

buildings:
  homes: {archetype: house_TEK17, count: 100, supply: network}
pv:
  roofs:
    capacity_kw: {max: 600, investment: 8000, lifetime_years: 30, upkeep_share: 0.005, embodied_co2_kg: 800}
    tilt: 35
    snow_loss: {by_month: [0.6, 0.6, 0.3, 0, 0, 0, 0, 0, 0, 0, 0.15, 0.45]}
    soiling_loss: 0.02
batteries:
  shared:
    capacity_kwh: {max: 500, investment: 4000, lifetime_years: 15, upkeep_share: 0.01, embodied_co2_kg: 100}
    wear_cost_per_kwh: 0.05
heat_sources:
  ground:
    capacity_kw: {max: 400, investment: 7000, lifetime_years: 20, upkeep_share: 0.02, embodied_co2_kg: 50}
    heat_pump: {supply_c: 50}
    boreholes: field
  district:
    capacity_kw: {max: 600, investment: 1000, fixed_investment: 300000, lifetime_years: 30}
    price: 1.0
    co2_kg_per_kwh: 0.02
    demand_charge: {rate_per_kw: {by_month: [100, 100, 100, 40, 40, 40, 40, 40, 40, 40, 100, 100]}}
boreholes:
  field:
    count: {max: 80, investment: 90000, lifetime_years: 60, embodied_co2_kg: 2000}
    depth_m: 250
    recharge_kw: 200            # so that collectors could store their summer's surplus
solar_collectors:
  roofs:
    area_m2: {max: 500, investment: 5000, lifetime_years: 25, upkeep_share: 0.01, embodied_co2_kg: 100}

uncertainty:                    # `appraise --with foresight` leaves this out, and is quicker
  scenarios:
    mild: {probability: 0.25, set: {weather.temperature.add: 3, grid.price.scale: 0.9}}
    normal: {probability: 0.5}
    cold: {probability: 0.25, set: {weather.temperature.add: -3, grid.price.scale: 1.1}}
  transitions:
    mild: {mild: 0.6, normal: 0.3, cold: 0.1}
    normal: {mild: 0.15, normal: 0.7, cold: 0.15}
    cold: {mild: 0.1, normal: 0.3, cold: 0.6}
policy: {gap: 0.01}
