# For low-voltage businesses above 100 MWh a year. Amounts are before VAT.
# These are the rates of July 2022; we found no later ones. Check them with the grid company.
# Winter runs from November to March.
format: 1
name: Elvia, business demand charge on each month's highest hour
source: >-
  elvia.no, "Nettleiepriser og effekttariff for bedrifter med årsforbruk over 100 000 kWh", July 2022.
  Electricity tax of 2026: github.com/fredrik-lindseth/Stromkalkulator.
valid_from: 2022-07-01
valid_to: 2022-07-31            # the only month for which the rates are confirmed
currency: NOK
vat: 0.25                       # a business that reclaims it should set 0
tax_per_kwh: 0.0713
monthly_tax: 66.67              # Enova levy, 800 a year
monthly_fee: 273.33             # the published 340 holds that levy
energy_fee: {by_month: [0.085, 0.085, 0.085, 0.06, 0.06, 0.06, 0.06, 0.06, 0.06, 0.06, 0.085, 0.085]}
demand_charge:
  rate_per_kw: {by_month: [90, 90, 90, 40, 40, 40, 40, 40, 40, 40, 90, 90]}
