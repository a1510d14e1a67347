"""Where a year stands among the scenarios, which says how much each one's cuts count."""

from functools import cached_property

import numpy as np
import pandas as pd

from neighbourhood.core.timeline import group_means
from neighbourhood.policy.operation.outlook import Moment, Outlook

_LEVEL_HALF_LIFE_DAYS = 7


class Standing:
    """It reads only what the outlook has made known by each moment."""

    def __init__(self, outlook: Outlook) -> None:
        self._outlook = outlook
        self._probabilities = outlook.scenarios.probabilities()

    def weights(self, moment: Moment, stage: int) -> np.ndarray:
        """How much each scenario of a later stage counts, as seen from this moment.

        Where the scenarios have price levels, the two levels around the present one share the weight linearly.
        """
        outlook = self._outlook
        levels = outlook.scenarios.price_levels
        if levels is None or outlook.is_sampled:
            weights = np.eye(outlook.graph.scenario_count)[outlook.path[moment.stage]]
            if outlook.settings.loads == "now" and not outlook.scenarios.earlier_years:
                weights = outlook.forecaster.beliefs[moment.stage]
            for later in range(moment.stage + 1, stage + 1):
                weights = weights @ outlook.graph.transitions[later]
            return weights
        present, planned = self.price_levels(moment)
        _, level_of_scenario = np.unique(levels, return_inverse=True)
        distinct = group_means(planned, level_of_scenario)
        level_weights = np.array([np.interp(present, distinct, unit) for unit in np.eye(distinct.size)])
        probabilities = self._probabilities[stage] + 1e-12
        within_level = probabilities / np.bincount(level_of_scenario, probabilities)[level_of_scenario]
        return level_weights[level_of_scenario] * within_level

    def price_levels(self, moment: Moment) -> tuple[float, np.ndarray]:
        """The mean size of the price in the last weeks: the real one, and what it would be in each scenario."""
        outlook = self._outlook
        real, *planned = self._price_levels[outlook.real.timeline.day[outlook.last_known_price(moment)]]
        return real, np.array(planned)

    @cached_property
    def _price_levels(self) -> np.ndarray:
        """[day, the real year and then each scenario]. The real one starts from the scenarios' mean."""
        real = self._outlook.real
        cases = (real, *self._outlook.scenarios.cases)
        daily = np.array([group_means(np.abs(case.grid.price), real.timeline.day) for case in cases]).T
        before = daily[:_LEVEL_HALF_LIFE_DAYS].mean(axis=0)
        before[0] = self._probabilities[0] @ before[1:]
        table = pd.DataFrame(np.vstack([before, daily]))
        return table.ewm(halflife=_LEVEL_HALF_LIFE_DAYS, adjust=False).mean().to_numpy()[1:]
