# Read, derived and learnt series together. format-3/street.npz is for this case too. The series are synthetic.
format: 1
currency: NOK
time: {start: 2025-03-10, end: 2025-03-14, step: 3h, zone: UTC}
weather:
  latitude: 59.9
  longitude: 10.7
  temperature: {file: ../format-1/derived-series/series.csv, column: temperature}
  irradiance: {file: ../format-1/derived-series/series.csv, column: irradiance}
grid:
  price: {file: ../format-1/derived-series/series.csv, column: price}
  export_price: 0.3
  demand_charge: {rate_per_kw: 15}
batteries:
  pack: {capacity_kwh: 20}
buildings:
  old: {archetype: TEK87, count: 5, heat_pump: {}}
pv:
  roof: {capacity_kw: 30, tilt: 30}
uncertainty:
  history: {years: [2022, 2023, 2024], scenarios: 2}
policy: {gap: 0.001}
