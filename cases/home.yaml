# The home of Avramidis, Capitanescu and Deconinck, "From smart to sustainable to grid-friendly" (2021).
# The devices' ratings are the paper's. Its profiles and prices are not published, so the load, the prices,
# the usual hours and the battery's efficiencies are our assumptions, and the sun is our SYNTHETIC year's.
format: 1
name: The smart, sustainable, grid-friendly home
currency: EUR
time: {start: 2025-01-01, end: 2026-01-01, step: 1h, zone: Europe/Oslo}
weather:
  latitude: 59.9
  longitude: 10.7
  temperature: {file: oslo-like-year.csv, column: temperature}
  irradiance: {file: oslo-like-year.csv, column: irradiance}
grid:
  price: {by_hour: [0.15, 0.15, 0.15, 0.15, 0.15, 0.15, 0.2, 0.26, 0.26, 0.22, 0.2, 0.2,
                    0.2, 0.2, 0.2, 0.2, 0.22, 0.28, 0.28, 0.28, 0.24, 0.2, 0.17, 0.15]}
  export_price: 0.12
  import_limit_kw: 10
  export_limit_kw: 10
targets:
  net_import_kwh: {limit: 0}    # net zero over the year

buildings:
  home:
    electricity_kw: {by_hour: [0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.5, 0.8, 0.7, 0.5, 0.5, 0.5,
                               0.6, 0.5, 0.5, 0.5, 0.6, 0.9, 1.0, 1.0, 0.9, 0.7, 0.5, 0.4]}
pv:
  roof: {capacity_kw: 10, tilt: 30, losses: 0.14}
batteries:
  wall: {capacity_kwh: 6.4, charge_kw: 2, discharge_kw: 2}
vehicles:
  car:                          # uses a tenth of its battery on each workday
    capacity_kwh: 24
    charge_kw: 3                # add discharge_kw: 3 for vehicle-to-grid
    away: {workdays: "08:00-18:00", other_days: 0}
    driving_kw: 0.24
    departure_level: 0.6
appliances:
  washer: {kind: uninterruptible, profile_kw: [0.9, 0.4, 0.2], allowed: "07:00-22:00", usual_start: "08:00"}
  dryer: {kind: interruptible, power_kw: 0.8, duration: 3h, warm_up_kw: 0.08, cool_down_kw: 0.04,
          allowed: "07:00-22:00", after: washer}
  boiler: {kind: water_heater, power_kw: 1.75, duration: 3h, use_at: "20:00", reheat_kw: 0.875, stays_hot: 4h}
  freezer: {kind: freezer, power_kw: 0.1, rest_periods: 1, of_periods: 6}
