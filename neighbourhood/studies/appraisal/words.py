"""An appraisal in sentences, with round figures."""

import math
from collections.abc import Iterator

from neighbourhood.results.findings import Findings
from neighbourhood.results.labels import (
    capitalised,
    listed,
    percent,
    rounded,
)
from neighbourhood.results.names import plain_name
from neighbourhood.results.summary import Co2Account
from neighbourhood.studies.appraisal.co2_curve import noise_kg
from neighbourhood.studies.appraisal.sensitivity import CHANGE
from neighbourhood.studies.appraisal.summary import AppraisalSummary, Co2Summary, Equipment, Figures

_UNITS = {"capacity_kw": "kW", "capacity_kwh": "kWh", "area_m2": "m²", "count": "boreholes"}
_SMALL_SHARE = 0.01  # of all that is invested
_NOISE_SHARE = 1e-5  # of the largest sum of money
_MOST_ASSUMPTIONS = 3
_SCOPES = {  # what a CO2 account may count
    "energy": "energy use",
    "equipment": "new equipment",
    "materials": "the buildings' materials",
    "transport": "transport",
}


def verdict_on_net_zero(co2: Co2Summary) -> str:
    """Such as "net zero is reached for energy use and transport, with the buildings' materials left out"."""
    counted = listed(_SCOPES[name] for name in co2.scope)
    verdict = f"net zero is {'reached' if co2.net_zero else 'not reached'} for {counted}"
    left_out = [_SCOPES[name] for name in ("materials", "transport") if name not in co2.scope]
    return f"{verdict}, with {listed(left_out)} left out" if left_out else verdict


def unit_at(path: str) -> str:
    """The unit of the capacity at a dotted path."""
    return _UNITS.get(path.rpartition(".")[2], "units")


def asset_at(path: str) -> str:
    """The dotted path of the asset that has this capacity."""
    return path.rpartition(".")[0]


def _amount(path: str, size: float) -> str:
    unit = unit_at(path)
    text = f"{math.ceil(round(size, 2)):,}" if unit == "boreholes" else rounded(size)
    return f"{text} {unit} for {plain_name(asset_at(path))}"


def _additions(equipment: dict[str, Equipment]) -> list[str]:
    return [_amount(path, one.added) for path, one in equipment.items() if one.added]


class Words:
    """The findings of one appraisal."""

    def __init__(self, summary: AppraisalSummary) -> None:
        self.summary = summary
        self.figures = summary.figures
        self.noise = _NOISE_SHARE * max(abs(self.figures.npv), abs(self.figures.investment), 1)
        self.with_foresight = "With foresight, " if summary.uncertainty else ""

    def money(self, amount: float) -> str:
        return f"{rounded(amount if abs(amount) > self.noise else 0)} {self.summary.currency}"

    def findings(self) -> Findings:
        """All sentences but the cautions about the years behind the summary."""
        return (
            Findings(answer=[self._what_to_build(), self._whether_it_pays()], basis=[self._baseline()])
            + self._uncertainty()
            + self._sensitivity()
            + Findings(watch=list(self._doubtful_sizes()), details=[*self._split(), *self._break_even()])
            + self._co2()
        )

    def _on_foresight(self, sentence: str) -> str:
        """A sentence that rests on foresight, which must be said where the other figures do not."""
        return self.with_foresight + sentence if self.with_foresight else sentence[0].upper() + sentence[1:]

    def _what_to_build(self) -> str:
        built = _additions(self.summary.equipment)
        return f"Build {listed(built)}." if built else "Build nothing."

    def _baseline(self) -> str:
        otherwise = _additions(self.summary.baseline_equipment)
        builds = listed(otherwise) if otherwise else "nothing"
        return (
            f"The baseline is what would be done otherwise. It builds {builds}, operates the stores that exist, and "
            "moves no load."
        )

    def _whether_it_pays(self) -> str:
        figures = self.figures
        terms = f"Over {self.summary.years} years at {percent(self.summary.interest)}"
        verdict = "it pays" if figures.npv > 0 else "it does not pay"
        if abs(figures.npv) <= self.noise:
            verdict = "it neither gains nor loses"
        more = "more" if figures.investment >= -self.noise else "less"
        saves = "saves" if figures.yearly_saving >= -self.noise else "costs another"
        if max(abs(figures.investment), abs(figures.yearly_saving)) <= self.noise:
            return "That neither gains nor loses against the baseline, and has no payback or rate of return."
        return (
            f"{terms} {verdict}: the present value is {self.money(figures.npv)}. It takes "
            f"{self.money(abs(figures.investment))} {more} in investment than the baseline, and {saves} "
            f"{self.money(abs(figures.yearly_saving))} a year. {self._returns(figures)}"
        )

    def _returns(self, figures: Figures) -> str:
        if figures.investment <= self.noise:
            return "With no investment to earn back, there is no rate of return."
        payback = f"It is not paid back within {self.summary.years} years"
        if figures.payback_years is not None:
            payback = f"It is paid back in {rounded(figures.payback_years, digits=2)} years"
        if figures.irr is None:
            return f"{payback}, and has no rate of return: no single interest makes the present value 0."
        return f"{payback}, and the rate of return is {percent(figures.irr)}."

    def _uncertainty(self) -> Findings:
        found = self.summary.uncertainty
        if found is None:
            return Findings()
        basis = f"all {found.simulated_years:,} paths through the scenarios"
        if found.saving_ci95:
            basis = (
                f"{found.simulated_years:,} sampled years, ± {self.money(found.saving_ci95)} (95 % interval)"
            )
        changed = [
            _amount(path, size)
            for path, size in found.foresight.sizes.items()
            if _amount(path, size) != _amount(path, self.figures.sizes[path])
        ]
        how = "The sizes are chosen before the year is known."
        details = [f"Other sizes and a better policy could save at most {percent(found.gap)} of the cost."]
        if found.strategy != "policy":
            how = ""
            details = []
        mean = f"The saving is the mean of {basis}." if found.simulated_years > 1 else ""
        sizes = f"with {listed(changed)}" if changed else "with the same sizes"
        return Findings(
            answer=[
                f"Foresight of the case's own data would have promised {self.money(found.foresight.npv)}, {sizes}."
            ],
            basis=[f"{how} {mean}".strip()] if how or mean else [],
            details=details,
        )

    def _doubtful_sizes(self) -> Iterator[str]:
        equipment = self.summary.equipment
        invested = sum(one.investment for one in equipment.values())
        for path, one in equipment.items():
            name = capitalised(plain_name(asset_at(path)))
            if one.at_bound == "max":
                yield f"{name} is as large as the case allows, so more might pay."
            elif one.at_bound == "min":
                yield f"{name} is as small as the case allows, so less might be better."
            elif 0 < one.investment < _SMALL_SHARE * invested:
                yield (
                    f"{name} is so small a part of the investment that it may not be worth the trouble. "
                    "Give it a fixed investment to find out."
                )

    def _split(self) -> Iterator[str]:
        split = self.summary.split
        if split is None:
            yield "Without flexibility no design keeps the limits, so the gain cannot be split."
        elif abs(split.flexibility) > self.noise:
            yield self._on_foresight(
                f"the best equipment without flexibility has a present value of {self.money(split.equipment)}, "
                f"and flexibility adds {self.money(split.flexibility)}, after paying for any stores."
            )

    def _break_even(self) -> Iterator[str]:
        for path, found in self.summary.break_even.items():
            unit = unit_at(path).removesuffix("s")
            if found.price is None:
                yield self._on_foresight(
                    f"adding {plain_name(asset_at(path))} alone would not pay at any price for each {unit}."
                )
                continue
            yield self._on_foresight(
                f"a first {_amount(path, found.size)} would pay at {rounded(found.price)} {self.summary.currency} "
                f"for each {unit}, against the {rounded(found.given_price)} given."
            )

    def _sensitivity(self) -> Findings:
        found = self.summary.sensitivity
        if not found:
            return Findings()
        moves = [f"{one.assumption} by {self.money(one.largest)}" for one in found[:_MOST_ASSUMPTIONS]]
        npv = self.figures.npv
        turning = [
            one.assumption
            for one in found
            if min(npv * (npv + one.if_lower), npv * (npv + one.if_higher)) < 0
        ]
        turns = (
            f"That is enough to turn the answer for {listed(turning)}."
            if turning
            else "No single one turns the answer."
        )
        change = f"A change of {percent(CHANGE, 0)} in one assumption moves the present value"
        return Findings(watch=[f"{change}: {listed(moves)}. {turns}"])

    def _co2(self) -> Findings:
        co2 = self.summary.co2
        if co2.net_zero is None:
            return Findings(
                answer=[
                    "Whether net zero is reached cannot be said, since the case gives no CO₂ for its energy."
                ],
                details=["Give grid.co2_kg_per_kwh for an account of the CO₂."],
            )
        total_kg = co2.design.total_kg if abs(co2.design.total_kg) > noise_kg(co2.design) else 0
        verdict = (
            f"{capitalised(verdict_on_net_zero(co2))}: a year's CO₂ is {rounded(total_kg)} kg, "
            f"against the baseline's {rounded(co2.baseline.total_kg)}."
        )
        if co2.needs_export_above_limit:
            verdict += (
                f" That depends on export above a prosumer's limit of {co2.prosumer_limit_kw:,g} kW for each meter. "
                f"Without it, a year's CO₂ is {rounded(total_kg + co2.credit_above_limit_kg)} kg."
            )
        trend = "stays as it is"
        if co2.grid_scale != 1:
            trend = f"averages {percent(co2.grid_scale, 0)} of the case's over the {self.summary.years} years"
        return Findings(
            answer=[" ".join([verdict, *self._price_of_net_zero()])],
            watch=[
                f"The CO₂ account credits export at the grid's factor, which {trend}. It leaves out equipment that is "
                "there already or has no embodied CO₂ in the case. It is not checked against the ZEN definition."
            ],
            details=[
                f"A year's CO₂ by source, in kg: {_sources(co2.design)}.",
                "economics.co2 takes the buildings' materials, transport, and a trend in the grid's factor.",
            ],
        )

    def _price_of_net_zero(self) -> Iterator[str]:
        co2 = self.summary.co2
        noise = noise_kg(co2.design)
        at_zero = [point for point in co2.curve if point.co2_kg <= noise]
        if co2.lowest_kg is not None and co2.lowest_kg > noise:
            yield self._on_foresight(
                f"no design within the ranges reaches net zero: the cleanest emits {rounded(co2.lowest_kg)} kg a year."
            )
        elif not at_zero and not co2.net_zero and co2.lowest_kg is not None:
            yield self._on_foresight(
                "net zero is within the ranges, but dear. A CO₂ target of 0 gives its cost."
            )
        elif at_zero and at_zero[0] is not co2.curve[0]:
            extra = self.money(at_zero[0].cost - co2.curve[0].cost)
            yield self._on_foresight(f"net zero costs {extra} a year more than the cheapest design.")


def _sources(account: Co2Account) -> str:
    parts = {
        name.removesuffix("_kg"): kg for name, kg in vars(account).items() if abs(kg) > noise_kg(account)
    }
    return ", ".join(f"{name} {rounded(kg)}" for name, kg in parts.items()) or "nothing is emitted"
