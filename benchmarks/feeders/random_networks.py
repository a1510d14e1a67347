"""Seeded radial networks for pandapower, with every kind of element that we read. All values are made up."""

import numpy as np
import pandapower as pp
import pandas as pd

TAPS = ("none", "Ratio", "Symmetrical", "Ideal", "Tabular", "no changer", "no position", "two")


class RandomNetwork:
    """A medium-voltage line with some substations, each with a street. `net` is the result."""

    def __init__(self, seed: int, substations: int) -> None:
        self.random = np.random.default_rng(seed)
        self.net = net = pp.create_empty_network(f_hz=self.pick(50, 60), sn_mva=self.pick(1, 10))
        self.tap_rows: list[dict] = []
        self.kv = self.pick(11, 22)
        buses = [self.source()]
        for _ in range(substations):
            buses.append(self.extend(self.pick(*buses), self.kv))
            if self.chance(0.1):
                buses = [self.source()]
            self.street(self.substation(buses[-1]))
        if self.tap_rows:
            net["trafo_characteristic_table"] = pd.DataFrame(self.tap_rows)
        if self.chance(0.15):
            net.line["temperature_degree_celsius"] = self.random.uniform(0, 80, len(net.line))
            net.line["alpha"] = 0.004
            pp.set_user_pf_options(net, consider_line_temperature=True, trafo_model="pi", switch_rx_ratio=1)

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def chance(self, share: float) -> bool:
        return bool(self.random.random() < share)

    def between(self, low: float, high: float) -> float:
        return float(f"{self.random.uniform(low, high):.3g}")

    def bus(self, kv: float, **keys) -> int:
        name = self.pick(None, "twin", str(self.random.integers(20)), f"node {len(self.net.bus)}")
        return pp.create_bus(self.net, kv, name=name, **keys)

    def source(self) -> int:
        bus = self.bus(self.kv)
        if self.chance(0.2):
            pp.create_gen(self.net, bus, 0, self.between(0.98, 1.05), slack=True)
        else:
            pp.create_ext_grid(self.net, bus, self.between(0.98, 1.05), self.pick(0, 30))
        return bus

    def line(self, start: int, end: int, **keys) -> int:
        km = self.between(1, 12) if self.net.bus.vn_kv[start] > 1 else self.between(0.01, 0.15)
        return pp.create_line_from_parameters(
            self.net,
            *self.pick((start, end), (end, start)),
            length_km=self.pick(km, km, km, km, 0.0005),
            r_ohm_per_km=self.between(0.1, 0.7),
            x_ohm_per_km=self.between(0.07, 0.35),
            c_nf_per_km=self.between(0, 600),
            g_us_per_km=self.pick(0, 1),
            max_i_ka=self.between(0.1, 0.4),
            df=self.pick(1, 0.8),
            parallel=self.pick(1, 1, 2),
            **keys,
        )

    def extend(self, start: int, kv: float) -> int:
        """A new bus, joined to this one in some way."""
        net = self.net
        end = self.bus(kv)
        kind = self.pick("line", "line", "line", "two lines", "switch", "fuse", "impedance")
        if kind in ("switch", "fuse"):
            pp.create_switch(net, start, end, "b", z_ohm=self.between(0.001, 0.03) if kind == "fuse" else 0)
        elif kind == "impedance":
            r, x, b = (self.between(0.001, 0.01) for _ in range(3))
            pp.create_impedance(
                net, start, end, r, x, 0.1 if kv < 1 else 2, gf_pu=b / 9, bf_pu=b, bt_pu=b / 2
            )
        else:
            pp.create_switch(net, end, self.line(start, end), "l")
        if kind == "two lines":
            self.line(start, end)
        return end

    def taps(self, kind: str, sides: tuple[str, ...], impedances: dict[str, float]) -> dict:
        if kind == "none":
            return {}
        neutral = self.pick(0, 3)
        position = neutral + self.pick(-2, -1, 1, 2)
        keys = {"tap_side": self.pick(*sides), "tap_neutral": neutral, "tap_pos": position}
        if kind == "Tabular":
            number = len(self.tap_rows)
            row = {"id_characteristic": number, "step": position, "voltage_ratio": self.between(0.96, 1.04)}
            row |= {name: 1.05 * percent for name, percent in impedances.items()}
            self.tap_rows.append(row | {"angle_deg": self.pick(0, 0.5)})
            keys |= {"tap_dependency_table": True, "id_characteristic_table": number}
        elif kind == "Ideal":
            keys |= self.pick({"tap_step_degree": 0.4}, {"tap_step_percent": 0.7})
        else:
            keys |= {"tap_step_percent": self.pick(1.25, 2), "tap_step_degree": self.pick(0, 0, 20)}
        if kind == "two":
            keys |= {"tap2_side": "lv", "tap2_neutral": 0, "tap2_pos": 1, "tap2_step_percent": 1}
            keys |= {"tap2_changer_type": "Ratio"}
        changer = {"no changer": None, "no position": "Ratio", "two": "Ratio"}.get(kind, kind)
        return keys | {"tap_changer_type": changer}

    def transformer(self, high: int, low: int, shift: float) -> int:
        kind = self.pick(*TAPS)
        impedances = {"vk_percent": self.between(4, 6), "vkr_percent": self.between(0.8, 1.6)}
        index = pp.create_transformer_from_parameters(
            self.net,
            high,
            low,
            sn_mva=self.pick(0.2, 0.315, 0.5),
            vn_hv_kv=self.kv * self.pick(1, 0.98),
            vn_lv_kv=self.pick(0.4, 0.41),
            pfe_kw=self.between(0, 1.2),
            i0_percent=self.between(0, 1.5),
            shift_degree=shift,
            parallel=self.pick(1, 1, 2),
            df=self.pick(1, 0.9),
            **impedances,
            **self.taps(kind, ("hv", "lv"), impedances),
        )
        if kind == "no position":
            self.net.trafo.loc[index, "tap_pos"] = np.nan
        return index

    def three_windings(self, high: int, middle: int, low: int) -> None:
        impedances = {f"vk_{side}_percent": self.between(5, 7) for side in ("hv", "mv", "lv")}
        impedances |= {f"vkr_{side}_percent": self.between(0.9, 1.1) for side in ("hv", "mv", "lv")}
        kind = self.pick("none", "Ratio", "Tabular")
        index = pp.create_transformer3w_from_parameters(
            self.net,
            *(high, middle, low),
            *(self.kv, 0.7, 0.41),
            *(0.5, 0.3, 0.25),
            pfe_kw=0.8,
            i0_percent=0.6,
            shift_lv_degree=self.pick(0, 150),
            tap_at_star_point=self.chance(0.5),
            **impedances,
            **self.taps(kind, ("hv", "mv", "lv"), impedances),
        )
        pp.create_switch(self.net, middle, index, "t3", closed=self.chance(0.7))

    def substation(self, high: int) -> int:
        net = self.net
        low = self.bus(0.4)
        kind = self.pick("one", "one", "side by side", "coupled", "spare", "three windings")
        if kind == "three windings":
            middle = self.bus(0.69)
            self.three_windings(high, middle, low)
            self.load(middle)
            return low
        shift = self.pick(0, 150)
        self.transformer(high, low, shift)
        if kind == "coupled":
            other = self.bus(0.4)
            pp.create_switch(net, low, other, "b")
            self.transformer(high, other, shift)
            self.load(other)
        elif kind != "one":
            pp.create_switch(net, low, self.transformer(high, low, shift), "t", closed=kind != "spare")
        return low

    def street(self, station: int) -> None:
        net = self.net
        buses = [station]
        for _ in range(self.random.integers(2, 6)):
            buses.append(self.extend(self.pick(*buses), 0.4))
            self.load(buses[-1])
        kind = self.pick("open ring", "dead section", "line out", "bus out")
        if kind == "open ring":
            pp.create_switch(net, buses[-1], self.line(station, buses[-1]), "l", closed=False)
        elif kind == "line out":
            self.line(station, buses[-1], in_service=False)
        elif kind == "bus out":
            self.line(station, self.bus(0.4, in_service=False))
        else:
            dead = self.bus(0.4)
            pp.create_switch(net, station, dead, "b", closed=False)
            self.load(self.extend(dead, 0.4))

    def load(self, bus: int) -> None:
        net = self.net
        mw = self.between(0.002, 0.04)
        mvar = self.between(-0.1, 0.4) * mw
        keys = {"scaling": self.pick(1, 0.7), "in_service": self.chance(0.9)}
        kind = self.pick("load", "load", "zip", "sgen", "storage", "motor", "phases", "ward", "shunt")
        if kind == "zip":
            # pandapower gives all that is on one busbar the same dependence, so this load gets a bus of its own.
            own = self.bus(net.bus.vn_kv[bus])
            self.line(bus, own)
            shares = {f"const_{part}_percent": self.between(0, 50) for part in ("z_p", "i_p", "z_q", "i_q")}
            pp.create_load(net, own, mw, mvar, **shares, **keys)
        elif kind == "motor":
            pp.create_motor(net, bus, mw, 0.85, efficiency_percent=92, loading_percent=80, **keys)
        elif kind == "phases":
            create = self.pick(pp.create_asymmetric_load, pp.create_asymmetric_sgen)
            create(net, bus, p_a_mw=mw / 2, p_b_mw=mw / 3, q_c_mvar=mvar, **keys)
        elif kind == "storage":
            pp.create_storage(net, bus, mw, max_e_mwh=1, q_mvar=mvar, **keys)
        elif kind == "ward":
            pp.create_ward(net, bus, mw / 2, mvar, mw / 3, -mvar / 2)
        elif kind == "shunt":
            kv = net.bus.vn_kv[bus] * self.pick(1, 1.1)
            pp.create_shunt(net, bus, -mw / 2, mw / 50, vn_kv=kv, step=self.pick(1, 2), max_step=2)
        else:
            getattr(pp, f"create_{kind}")(net, bus, p_mw=mw, q_mvar=mvar, **keys)
