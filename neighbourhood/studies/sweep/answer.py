"""A sweep's answer in sentences, tables and charts. It leads with one figure, and with what matters most for that."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from neighbourhood.core.series import is_number
from neighbourhood.results.findings import Findings
from neighbourhood.results.labels import capitalised, heading, listed, percent, rounded_together, unit_of
from neighbourhood.results.presentation import Chart, ChartKind
from neighbourhood.results.summary import NEGLIGIBLE_COST_SHARE
from neighbourhood.studies.sweep.ranking import Effect, effects_on
from neighbourhood.studies.sweep.variants import FIGURES, Variants

RANKING = "Ranking"
RUNS = "Runs"
_TRENDS = "Means along each input"
_NOUNS = {"saving": "the saving", "peak_cut_kw": "the peak cut", "cost": "the cost", "peak_kw": "the peak"}
_SURE_SHARE = 0.95  # of the resamples
_PARTS = 4  # of a range, in each of which a mean is taken
_MOST_LINES = 8  # in one chart; more become a heat map


class Answer:
    """What the variants show. `fractions` are those of a sample."""

    def __init__(self, variants: Variants, fractions: np.ndarray | None) -> None:
        self.variants = variants
        self.fractions = fractions
        self.table = variants.table
        self.currency = variants.case.currency
        self.subjects = {axis.name: axis.subject for axis in variants.axes}
        saves = (self.table["saving"].abs() > self._noise("saving")).any()
        own = ["saving", "peak_cut_kw", "cost"] if saves else ["cost", "peak_kw"]
        self.figures = [*variants.collected.columns, *own]
        self.lead = self.figures[0]
        self.varied = [axis for axis in variants.axes if len(axis.steps) > 1]
        self.ranking: dict[str, list[Effect]] = {
            figure: effects_on(self.table[figure].to_numpy(), variants.axes, is_sample=variants.is_sample)
            for figure in self.figures
            if len(self.varied) > 1 and self.table[figure].notna().all() and self._moves(figure)
        }

    def _noise(self, figure: str) -> float:
        """A difference that is the solver's own."""
        whole = {"saving": "cost", "peak_cut_kw": "peak_kw"}.get(figure, figure)
        return NEGLIGIBLE_COST_SHARE * self.table[whole].abs().max()

    def _moves(self, figure: str) -> bool:
        return self.table[figure].max() - self.table[figure].min() > self._noise(figure)

    def _noun(self, figure: str) -> str:
        title = heading(figure, self.currency).partition(", ")[0]
        return _NOUNS.get(figure) or f"the {title[:1].lower()}{title[1:]}"

    def findings(self) -> Findings:
        """The leading figure and its ranking, then the others'."""
        if self.table[self.figures].isna().all(axis=None):
            return Findings(answer=["No run has a result."])
        answer = []
        details = []
        for figure in self.figures:
            if self.table[figure].notna().any():
                answer.append(" ".join([self._reach(figure), *self._most(figure)]))
            if figure != self.lead and figure in self.ranking:
                details.append(self._all_effects(figure))
        watch = [
            f"{capitalised(self._noun(figure))} is missing in {missing:,} of {len(self.table):,} runs"
            + (", so the inputs are not ranked for it. Narrow their values." if len(self.varied) > 1 else ".")
            for figure in dict.fromkeys([self.lead, *self.variants.collected.columns])
            if (missing := self.table[figure].isna().sum()) and not self.variants.left
        ]
        return Findings(answer=answer, watch=watch, basis=list(self._basis()), details=details)

    def _reach(self, figure: str) -> str:
        """How far a figure moves. With one input, or for the leading figure, it says where its ends lie."""
        values = self.table[figure].reset_index(drop=True).dropna()
        if figure == "enough":
            return f"Flexibility is enough in {int(values.sum()):,} of {len(values):,} runs."
        lowest, highest = rounded_together(values.min(), values.max())
        unit = f" {unit_of(figure, self.currency)}".rstrip().replace(" %", "")
        opening = "Flexibility saves" if figure == "saving" else f"{capitalised(self._noun(figure))} is"
        if not self._moves(figure):
            return f"{opening} {lowest}{unit}{' in every run' if len(values) > 1 else ''}."
        sentence = f"{opening} {lowest} to {highest}{unit}"
        if figure in ("cost", "saving") and np.ptp(values) <= self._margin(figure):
            return f"{sentence}, but no run can be told from another."
        if self.variants.is_sample or (figure != self.lead and figure in self.ranking):
            return f"{sentence}."
        if figure in ("cost", "peak_kw"):
            return f"{sentence}, and lowest with {self.variants.words(values.idxmin())}."
        return f"{sentence}, and most with {self.variants.words(values.idxmax())}."

    def _margin(self, figure: str) -> float:
        return self.variants.margin if figure == "cost" else self.variants.saving_margin

    def _most(self, figure: str) -> Iterator[str]:
        if figure not in self.ranking:
            return
        first, second, *_ = self.ranking[figure]
        if figure != self.lead:
            yield f"For that, {self.subjects[first.input]} matters most{self._doubt(first)}."
            return
        yield (
            f"{capitalised(self.subjects[first.input])} matters most{self._doubt(first)}, with a part in "
            f"{percent(min(first.share, 1), 0)} of the variance, against {percent(min(second.share, 1), 0)} for "
            f"{self.subjects[second.input]}."
        )
        if self.variants.is_sample:
            advice = "" if first.first_share >= _SURE_SHARE else " More samples would make that surer."
            yield f"It comes first in {percent(first.first_share, 0)} of the resamples.{advice}"

    def _doubt(self, first: Effect) -> str:
        return "" if first.first_share >= _SURE_SHARE else ", though not surely"

    def _all_effects(self, figure: str) -> str:
        parts = [f"{percent(one.share, 0)} for {self.subjects[one.input]}" for one in self.ranking[figure]]
        return f"The effects on {self._noun(figure)} are {listed(parts)}."

    def _basis(self) -> Iterator[str]:
        count = f"The case is run {len(self.table):,} times"
        if self.variants.is_sample:
            reaches = [
                f"{axis.subject} from {axis.labels[0]:,.6g} to {axis.labels[-1]:,.6g}"
                if axis.is_range
                else f"{axis.subject} among its {len(axis.steps):,} values"
                for axis in self.variants.axes
            ]
            yield f"{count}, with inputs that are drawn evenly and independently: {listed(reaches)}."
        else:
            yield f"{count}, with other values for {listed(self.subjects.values())}."
        if self.ranking:
            yield (
                "An input's effect is the share of a figure's variance that it has a part in, alone or with others. "
                "The effects can therefore sum to over 100 %, and hold only for these values."
            )

    def tables(self) -> dict[str, pd.DataFrame]:
        """By caption. A sample leads with its ranking, since its single runs say little."""
        tables = {RUNS: self.table}
        if self.lead in self.ranking:
            rows = {
                self._input_label(one.input): {"effect_share": one.share}
                | (
                    {"margin_share": (one.high - one.low) / 2, "first_share": one.first_share}
                    if self.fractions is not None
                    else {}
                )
                for one in self.ranking[self.lead]
            }
            ranking = {RANKING: pd.DataFrame.from_dict(rows, orient="index").rename_axis("input")}
            tables = ranking | tables if self.variants.is_sample else tables | ranking
        if self.fractions is not None:
            tables[_TRENDS] = self._trends(self.fractions)
        return tables

    def _input_label(self, name: str) -> str:
        return capitalised(self.subjects[name].removeprefix("the "))

    def _trends(self, fractions: np.ndarray) -> pd.DataFrame:
        """The figures' means in each quarter of an input's range, or at each of a few values."""
        means = {}
        for axis, own in zip(self.variants.axes, fractions.T, strict=True):
            parts = _PARTS if axis.is_range else min(len(axis.steps), _PARTS)
            middles = (np.floor(own * parts) + 0.5) / parts
            means[self._input_label(axis.name)] = self.table[self.figures].groupby(middles).mean()
        return pd.concat(means, names=["input", "range_share"])

    def charts(self) -> list[Chart]:
        """The ranking, and each figure against the inputs that matter most."""
        ranking = []
        if self.lead in self.ranking:
            title = f"What matters most for {self._noun(self.lead)}"
            ranking = [Chart(title, "bar", "input", ["effect_share"], table=RANKING)]
        titles = {
            figure: FIGURES.get(figure) or capitalised(self._noun(figure)[4:]) for figure in self.figures
        }
        if self.variants.is_sample:
            return ranking + [
                Chart(
                    f"{title}, as a mean along each input", "line", "range_share", [figure], "input", _TRENDS
                )
                for figure, title in titles.items()
            ]
        order = [one.input for one in self.ranking.get(self.lead, [])]
        varied = sorted(self.varied, key=lambda axis: order.index(axis.name) if order else 0)
        across, *others = varied or self.variants.axes[:1]
        kind: ChartKind = "line" if all(map(is_number, across.labels)) else "bar"
        by = others[0].name if len(others) == 1 else None
        if by and len(others[0].steps) > _MOST_LINES:
            kind = "heatmap"
        charts = [Chart(title, kind, across.name, [figure], by) for figure, title in titles.items()]
        return ranking + charts if len(others) > 1 else charts + ranking
