format: 1
name: Stored with format 1
currency: NOK
time: {start: 2025-01-30, end: 2025-02-02, step: 6h, zone: Europe/Oslo}
grid:
  price: {file: prices.csv, column: price}
  vat: 0.25
  co2_kg_per_kwh: 0.2
  demand_charge: {rate_per_kw: 20, peaks: 2}
targets:
  co2_kg: {limit: 200, penalty: 2}
buildings:
  homes:
    count: 5
    thermal: {u_w_per_k: 120, tau1_h: 32.7, tau2_h: 0.252, alpha: 0.83}
    heater_kw: 4.44
    electricity_kw: {by_hour: [0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 1, 1, 1, 1, 1, 1, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 2, 2, 2, 2, 2, 2]}
    reference_heat_kw: 2
    reference_temperature: 21
batteries:
  pack: {capacity_kwh: 30}
vehicles:
  car: {capacity_kwh: 40, charge_kw: 4, away: "06:00-12:00", driving_kw: 1}
uncertainty:
  spread: {buildings.homes.electricity_kw.scale: 0.3}
policy: {gap: 0.0001}
