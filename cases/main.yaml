# A hundred homes behind one grid connection, through an uncertain year.
# The weather, prices and CO2 factors are SYNTHETIC: drawn to match Oslo's monthly statistics.
# The tariff, the equipment and the scenarios are our assumptions. Replace them with your own.
format: 1
name: A hundred homes (synthetic Oslo-like year)
currency: NOK
time: {start: 2025-01-01, end: 2026-01-01, step: 1h, zone: Europe/Oslo, country: NO}
weather:
  latitude: 59.9
  longitude: 10.7
  temperature: {file: oslo-like-year.csv, column: temperature}
  irradiance: {file: oslo-like-year.csv, column: irradiance}

grid:
  price: {file: oslo-like-year.csv, column: price}
  import_fee: 0.25
  co2_kg_per_kwh: {file: oslo-like-year.csv, column: co2}
  demand_charge:                # on each month's highest hour
    rate_per_kw: {by_month: [90, 90, 90, 40, 40, 40, 40, 40, 40, 90, 90, 90]}
targets:
  co2_kg: {limit: 35000, penalty: 10}   # NOK for each kg above the limit, which a cold year comes near

buildings:                      # an archetype brings its thermal mass and its profiles; `house` is fitted to meters
  old: {archetype: house, count: 60}                  # the average metered home, with electric heaters
  passive: {archetype: house, count: 40, floor_area_m2: 160, yearly_kwh: 11000, supply: network}  # these use less
hot_water_tanks:
  tanks: {building: old}
charging:                       # cars that plug in as those of a measured fleet do
  cars: {count: 30}
pv:
  roofs:
    capacity_kw: 500
    tilt: 35
    snow_loss: {by_month: [0.6, 0.6, 0.3, 0, 0, 0, 0, 0, 0, 0, 0.15, 0.45]}
    soiling_loss: 0.02
batteries:
  shared: {capacity_kwh: 200}
heat_sources:
  pump: {capacity_kw: 50, heat_pump: {supply_c: 50}}  # too small for winter on its own
  boiler: {capacity_kw: 150, cop: 1}
heat_stores:                    # carries summer's cheap heat into the winter
  boreholes: {capacity_kwh: 60000, charge_kw: 40, discharge_kw: 40, loss_per_hour: 0.00005, seasonal: true}

uncertainty:                    # other weather that the days may bring
  scenarios:
    mild: {probability: 0.25, set: {weather.temperature.add: 3, grid.price.scale: 0.9}}
    normal: {probability: 0.5}
    cold: {probability: 0.25, set: {weather.temperature.add: -3, grid.price.scale: 1.1}}
  transitions:
    mild: {mild: 0.6, normal: 0.3, cold: 0.1}
    normal: {mild: 0.15, normal: 0.7, cold: 0.15}
    cold: {mild: 0.1, normal: 0.3, cold: 0.6}
