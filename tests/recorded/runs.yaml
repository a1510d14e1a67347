# Each command runs in the folder `inputs`. The essentials of its --json are in answers.yaml.
# POLICY is a folder for district.yaml's policy, and SCRATCH an empty one.
train: train district.yaml --out POLICY
new: new SCRATCH
check: check district.yaml
solve: solve district.yaml
solve-reference: solve district.yaml --reference --set grid.import_limit_kw=15
solve-cyclic: solve district.yaml --set time.cyclic=true --set vehicles.cars.time_spread_h=1 --set vehicles.cars.cohorts=3
solve-sizes: >-
  solve district.yaml --set "batteries.shared.capacity_kwh={max: 80, yearly_cost: 150}"
  --set "pv.roofs.capacity_kw={max: 60, yearly_cost: 300}"
  --set "heat_sources.pump.capacity_kw={max: 9, investment: 9000, lifetime_years: 15, interest: 0.04}"
solve-home: solve home.yaml
solve-home-reference: solve home.yaml --reference
run: run district.yaml --years 3 --out SCRATCH
train-grid: train district.yaml --set policy.method=grid --set policy.points=3
simulate: simulate district.yaml --policy POLICY --years 5
replay: simulate district.yaml --policy POLICY --real weather.temperature.add=-4
compare: compare district.yaml --policy POLICY --years 2
compare-relax-and-reduce: compare district.yaml --policy POLICY --replay --strategy relax-and-reduce
value: value district.yaml --policy POLICY --date 2025-04-02 --state co2_kg=100,400
operate: operate district.yaml --policy POLICY --date 2025-03-30 --forecast forecast.yaml
appraise: appraise invest.yaml
sweep: sweep district.yaml --vary batteries.shared.capacity_kwh=0,30
mix: mix district.yaml --points 2
spread: spread district.yaml
battery-equivalent: battery-equivalent district.yaml
assets: assets district.yaml --set vehicles=null --set buildings.passive=null --set heat_stores=null --set grid.demand_charge=null
connection: connection district.yaml --set uncertainty=null
tariffs: tariffs district.yaml --tariff case --tariff elvia-household+norgespris --with foresight
tariffs-separate: tariffs district.yaml --tariff case --metering both --homes 2
tariffs-home: tariffs home.yaml --tariff case --metering separate --common batteries.wall --set buildings.home.count=2
net-import: net-import district.yaml
flexibility: flexibility home.yaml --date 2025-03-31 --duration 12 --set appliances=null
request: request home.yaml --date 2025-03-31 --hour 21:00 --kw 0.5 --payment 2
request-year: request-year home.yaml --payment 1.5 --set appliances=null
archetypes: archetypes TEK87
identify: identify log.csv --indoor indoor --outdoor outdoor --heat heat --heat-unit kW
identify-2r2c: identify --r-ie 1.5 --r-eo 7 --c-i 0.5 --c-e 4
stock: stock map.geojson
screen: screen ../../../cases/region.yaml --set time.end=2025-01-08 --draws 2 --with foresight
congestion: congestion district.yaml --years 2 --set grid.import_limit_kw=15.5
