"""The case whose optimum has the highest present value, by the cash flow that the appraisal reports."""

from neighbourhood.case.schema import Case
from neighbourhood.core.sizing import Size, annuity
from neighbourhood.studies.appraisal.cash_flow import Purchase
from neighbourhood.studies.appraisal.co2_account import as_a_mean_year


class AppraisedSize(Size):
    """A range whose yearly cost has the same present value over `years` as its purchases less what is left."""

    years: int

    @property
    def yearly_share(self) -> float:
        if not self.lifetime_years:
            return 0.0
        payments = Purchase(1, self.lifetime_years).payments(self.years)
        present_cost = -sum(amount * (1 + self.interest) ** -time for time, _, amount in payments)
        return present_cost * annuity(self.interest, self.years) + self.upkeep_share


def on_the_cash_flows_terms(case: Case) -> Case:
    """The case in which every range has the years and the interest of `economics`, and the CO2 is a mean year's."""
    assert case.economics is not None
    terms = {"years": case.economics.years, "interest": case.economics.interest}
    for path, size in case.sizes().items():
        case = case.with_range(
            path, AppraisedSize.model_construct(size.model_fields_set, **dict(size) | terms)
        )
    return as_a_mean_year(case)
