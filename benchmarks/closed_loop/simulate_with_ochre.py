"""Run one house in NREL's simulator OCHRE, under hourly orders to its heating.

OCHRE pins old libraries, so this runs in a Python of its own: pip install ochre-nrel==0.9.2 "pyarrow<21"

    python simulate_with_ochre.py HOUSE HEATER_KW WEATHER.epw ORDERS.csv RESULT.csv

The columns of the orders are OCHRE's control signals. Five days at 21 °C come before them. In the result, temperatures
are those at the start of each ten minutes, and powers are in kW.
"""

import contextlib
import io
import sys

import pandas as pd
from ochre import Dwelling
from ochre.utils import default_input_path

FILES = {
    "A": ("BEopt_example.xml", "BEopt_example_schedule.csv"),
    "B": ("bldg0112631-up11.xml", "bldg0112631_schedule.csv"),
}
STEP = pd.Timedelta(minutes=10)
WARM_UP = pd.Timedelta(days=5)
USUAL_C = 21.0
WINDOWS_M2 = 10  # roughly; it only scales the sun to W/m²


def simulate(house: str, heater_kw: float, weather: str, orders: pd.DataFrame) -> pd.DataFrame:
    description, schedule = (f"{default_input_path}/Input Files/{name}" for name in FILES[house])
    first = orders.index[0]
    heater = {
        "Capacity (W)": 1000 * heater_kw,
        "EIR (-)": 1,
        "Rated Auxiliary Power (W)": 0,
        "Ducts": {"DSE (-)": 1},
    }
    dwelling = Dwelling(
        name="house",
        start_time=(first - WARM_UP).to_pydatetime(),
        time_res=STEP.to_pytimedelta(),
        duration=(WARM_UP + pd.Timedelta(hours=len(orders))).to_pytimedelta(),
        hpxml_file=description,
        hpxml_schedule_file=schedule,
        weather_file=weather,
        seed=1,
        save_results=False,
        verbosity=3,
        Equipment={"Electric Baseboard": heater},
    )
    by_hour = orders.to_dict("index")
    rows = {}
    for time in dwelling.sim_times:
        indoor_c = dwelling.envelope.indoor_zone.temperature
        signal = {"Setpoint": USUAL_C} | by_hour.get(time.floor("h"), {})
        result = dwelling.update({"HVAC Heating": signal, "HVAC Cooling": {"Load Fraction": 0}})
        outside = dwelling.envelope.current_schedule
        rows[time] = {
            "indoor": indoor_c,
            "outdoor": outside["Ambient Dry Bulb (C)"],
            "sun": outside["Window Irradiance (W)"] / WINDOWS_M2,
            "heat": result["HVAC Heating Electric Power (kW)"],
            "total": result["Total Electric Power (kW)"],
        }
    return pd.DataFrame.from_dict(rows, orient="index")[first:].rename_axis("time")


if __name__ == "__main__":
    house, heater_kw, weather, orders, result = sys.argv[1:]
    with contextlib.redirect_stdout(io.StringIO()):
        table = simulate(house, float(heater_kw), weather, pd.read_csv(orders, index_col=0, parse_dates=True))
    table.to_csv(result)
