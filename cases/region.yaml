# Six substations with their customers' readings, and more cars coming. Ask `neighbourhood screen`.
# The readings, the weather and the prices are SYNTHETIC. The ratings, places and share of cars are our assumptions.
format: 1
name: A region with more cars coming (synthetic)
currency: NOK
time: {start: 2025-01-01, end: 2025-03-01, zone: Europe/Oslo, country: NO}
weather:
  temperature: {file: oslo-like-year.csv, column: temperature}   # as it was when the readings were taken
grid:
  price: {file: oslo-like-year.csv, column: price}
  import_fee: 0.35
  vat: 0.25

region:
  substations: region-substations.csv
  meters: region-meters.csv
  readings: {file: region-readings.csv, unit: kWh}
  each:
    charging: {count: 1, share: 0.6}    # six in ten customers get an electric car
