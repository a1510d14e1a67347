"""The year of cases/home.yaml by relax and reduce, without a policy's training. speed.py times it."""

import neighbourhood as nb
from neighbourhood import examples
from neighbourhood.case.scenarios import scenarios_of
from neighbourhood.model.assembly import build_programs
from neighbourhood.model.operation import Operation
from neighbourhood.policy.operation.outlook import Outlook
from neighbourhood.policy.operation.relax_reduce import FORECAST_ERROR, RelaxingAndReducing
from neighbourhood.policy.operation.replanning import Replanner
from neighbourhood.policy.staging import stages_of_year
from neighbourhood.results.result import result_of

case = nb.load_case(examples.folder() / "home.yaml")
[program] = build_programs([case], forecast_error=FORECAST_ERROR)
outlook = Outlook(scenarios_of(case), program.layout, case)
forecast = stages_of_year(program, outlook.graph, "all")
year = Replanner(RelaxingAndReducing(outlook, forecast, seed=0)).operate_year()
print(result_of(Operation(case, year.values(outlook.stages))).cost)
