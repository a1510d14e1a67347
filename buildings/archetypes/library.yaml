# The shipped archetypes. templates.yaml holds what they share, and the source of every key.

TEK87:
  template: published_house
  description: Published timber house, 1987 code
  thermal: {u_w_per_k: 120, tau1_h: 32.7, tau2_h: 0.252, alpha: 0.83}
  heater_kw: 4.44
  fans_kwh_per_m2: 0.58

PH:
  template: published_house
  description: Published timber passive house
  thermal: {u_w_per_k: 50, tau1_h: 90.6, tau2_h: 0.431, alpha: 0.90}
  heater_kw: 1.57
  fans_kwh_per_m2: 6.41
  thermostat: {comfort_c: 22}

house_pre_TEK49:
  template: house
  description: House, built before 1949
  built: [0, 1948]
  space_heat_kwh_per_m2: 155.29
  fans_kwh_per_m2: 0.58
  thermal: {u_w_per_k: 266, tau1_h: 13.2, tau2_h: 0.62, alpha: 0.732}
  heater_kw: 10.9

house_TEK49:
  template: house
  description: House, built 1949-1968
  built: [1949, 1968]
  space_heat_kwh_per_m2: 155.29
  fans_kwh_per_m2: 0.58
  thermal: {u_w_per_k: 266, tau1_h: 13.2, tau2_h: 0.62, alpha: 0.732}
  heater_kw: 10.9

house_TEK69:
  template: house
  description: House, built 1969-1986
  built: [1969, 1986]
  space_heat_kwh_per_m2: 155.29
  fans_kwh_per_m2: 0.58
  thermal: {u_w_per_k: 266, tau1_h: 13.2, tau2_h: 0.62, alpha: 0.732}
  heater_kw: 10.9

house_TEK87:
  template: house
  description: House, built 1987-1996
  built: [1987, 1996]
  space_heat_kwh_per_m2: 123.29
  fans_kwh_per_m2: 0.58
  thermal: {u_w_per_k: 222, tau1_h: 16.5, tau2_h: 0.62, alpha: 0.766}
  heater_kw: 9.12

house_TEK97:
  template: house
  description: House, built 1997-2006
  built: [1997, 2006]
  space_heat_kwh_per_m2: 89.66
  fans_kwh_per_m2: 0.58
  thermal: {u_w_per_k: 175, tau1_h: 22, tau2_h: 0.62, alpha: 0.806}
  heater_kw: 7.19

house_TEK07:
  template: house
  description: House, built 2007-2010
  built: [2007, 2010]
  space_heat_kwh_per_m2: 58.73
  fans_kwh_per_m2: 7.92
  thermal: {u_w_per_k: 131, tau1_h: 31, tau2_h: 0.62, alpha: 0.847}
  heater_kw: 5.38

house_TEK10:
  template: house
  description: House, built 2011-2019
  built: [2011, 2019]
  space_heat_kwh_per_m2: 57.9
  fans_kwh_per_m2: 7.81
  thermal: {u_w_per_k: 130, tau1_h: 31.4, tau2_h: 0.62, alpha: 0.848}
  heater_kw: 5.33

house_TEK17:
  template: house
  description: House, built from 2020
  built: [2020, 2050]
  space_heat_kwh_per_m2: 47.48
  fans_kwh_per_m2: 6.41
  thermal: {u_w_per_k: 114, tau1_h: 36.2, tau2_h: 0.62, alpha: 0.864}
  heater_kw: 4.69

apartments_pre_TEK49:
  template: apartments
  description: Apartment block, built before 1949
  built: [0, 1948]
  space_heat_kwh_per_m2: 126.74
  fans_kwh_per_m2: 0.58
  thermal: {u_w_per_k: 1420, tau1_h: 32.1, tau2_h: 0.62, alpha: 0.762}
  heater_kw: 58.3

apartments_TEK49:
  template: apartments
  description: Apartment block, built 1949-1968
  built: [1949, 1968]
  space_heat_kwh_per_m2: 126.74
  fans_kwh_per_m2: 0.58
  thermal: {u_w_per_k: 1420, tau1_h: 32.1, tau2_h: 0.62, alpha: 0.762}
  heater_kw: 58.3

apartments_TEK69:
  template: apartments
  description: Apartment block, built 1969-1986
  built: [1969, 1986]
  space_heat_kwh_per_m2: 126.74
  fans_kwh_per_m2: 0.58
  thermal: {u_w_per_k: 1420, tau1_h: 32.1, tau2_h: 0.62, alpha: 0.762}
  heater_kw: 58.3

apartments_TEK87:
  template: apartments
  description: Apartment block, built 1987-1996
  built: [1987, 1996]
  space_heat_kwh_per_m2: 103.58
  fans_kwh_per_m2: 0.53
  thermal: {u_w_per_k: 1220, tau1_h: 38.7, tau2_h: 0.62, alpha: 0.788}
  heater_kw: 50

apartments_TEK97:
  template: apartments
  description: Apartment block, built 1997-2006
  built: [1997, 2006]
  space_heat_kwh_per_m2: 77.68
  fans_kwh_per_m2: 0.43
  thermal: {u_w_per_k: 991, tau1_h: 49.7, tau2_h: 0.62, alpha: 0.821}
  heater_kw: 40.7

apartments_TEK07:
  template: apartments
  description: Apartment block, built 2007-2010
  built: [2007, 2010]
  space_heat_kwh_per_m2: 39.53
  fans_kwh_per_m2: 9.46
  thermal: {u_w_per_k: 640, tau1_h: 82.2, tau2_h: 0.62, alpha: 0.877}
  heater_kw: 26.2

apartments_TEK10:
  template: apartments
  description: Apartment block, built 2011-2019
  built: [2011, 2019]
  space_heat_kwh_per_m2: 38.97
  fans_kwh_per_m2: 9.32
  thermal: {u_w_per_k: 634, tau1_h: 83, tau2_h: 0.62, alpha: 0.878}
  heater_kw: 26

apartments_TEK17:
  template: apartments
  description: Apartment block, built from 2020
  built: [2020, 2050]
  space_heat_kwh_per_m2: 28.84
  fans_kwh_per_m2: 7.57
  thermal: {u_w_per_k: 535, tau1_h: 100, tau2_h: 0.62, alpha: 0.895}
  heater_kw: 21.9

school_pre_TEK49:
  template: school
  description: School, built before 1949
  built: [0, 1948]
  space_heat_kwh_per_m2: 136.19
  fans_kwh_per_m2: 37.48
  thermal: {u_w_per_k: 5500, tau1_h: 33.5, tau2_h: 0.62, alpha: 0.768}
  heater_kw: 226
  ventilation_w_per_k: 4966

school_TEK49:
  template: school
  description: School, built 1949-1968
  built: [1949, 1968]
  space_heat_kwh_per_m2: 136.19
  fans_kwh_per_m2: 37.48
  thermal: {u_w_per_k: 5500, tau1_h: 33.5, tau2_h: 0.62, alpha: 0.768}
  heater_kw: 226
  ventilation_w_per_k: 4966

school_TEK69:
  template: school
  description: School, built 1969-1986
  built: [1969, 1986]
  space_heat_kwh_per_m2: 136.19
  fans_kwh_per_m2: 37.48
  thermal: {u_w_per_k: 5500, tau1_h: 33.5, tau2_h: 0.62, alpha: 0.768}
  heater_kw: 226
  ventilation_w_per_k: 4966

school_TEK87:
  template: school
  description: School, built 1987-1996
  built: [1987, 1996]
  space_heat_kwh_per_m2: 111.14
  fans_kwh_per_m2: 37.48
  thermal: {u_w_per_k: 4790, tau1_h: 39.7, tau2_h: 0.62, alpha: 0.792}
  heater_kw: 196
  ventilation_w_per_k: 4052

school_TEK97:
  template: school
  description: School, built 1997-2006
  built: [1997, 2006]
  space_heat_kwh_per_m2: 92.06
  fans_kwh_per_m2: 37.46
  thermal: {u_w_per_k: 4230, tau1_h: 46, tau2_h: 0.62, alpha: 0.811}
  heater_kw: 174
  ventilation_w_per_k: 3357

school_TEK07:
  template: school
  description: School, built 2007-2010
  built: [2007, 2010]
  space_heat_kwh_per_m2: 66.88
  fans_kwh_per_m2: 25.23
  thermal: {u_w_per_k: 3490, tau1_h: 57.8, tau2_h: 0.62, alpha: 0.839}
  heater_kw: 143
  ventilation_w_per_k: 2439

school_TEK10:
  template: school
  description: School, built 2011-2019
  built: [2011, 2019]
  space_heat_kwh_per_m2: 47.43
  fans_kwh_per_m2: 24.65
  thermal: {u_w_per_k: 2880, tau1_h: 71.9, tau2_h: 0.62, alpha: 0.863}
  heater_kw: 118
  ventilation_w_per_k: 1730

school_TEK17:
  template: school
  description: School, built from 2020
  built: [2020, 2050]
  space_heat_kwh_per_m2: 46.01
  fans_kwh_per_m2: 23.91
  thermal: {u_w_per_k: 2840, tau1_h: 73.2, tau2_h: 0.62, alpha: 0.865}
  heater_kw: 116
  ventilation_w_per_k: 1678

office_pre_TEK49:
  template: office
  description: Office, built before 1949
  built: [0, 1948]
  space_heat_kwh_per_m2: 105.79
  fans_kwh_per_m2: 35.26
  thermal: {u_w_per_k: 5190, tau1_h: 36, tau2_h: 0.62, alpha: 0.778}
  heater_kw: 213
  ventilation_w_per_k: 3318
  cooling_w_per_k: 8474

office_TEK49:
  template: office
  description: Office, built 1949-1968
  built: [1949, 1968]
  space_heat_kwh_per_m2: 105.79
  fans_kwh_per_m2: 35.26
  thermal: {u_w_per_k: 5190, tau1_h: 36, tau2_h: 0.62, alpha: 0.778}
  heater_kw: 213
  ventilation_w_per_k: 3318
  cooling_w_per_k: 8474

office_TEK69:
  template: office
  description: Office, built 1969-1986
  built: [1969, 1986]
  space_heat_kwh_per_m2: 105.79
  fans_kwh_per_m2: 35.26
  thermal: {u_w_per_k: 5190, tau1_h: 36, tau2_h: 0.62, alpha: 0.778}
  heater_kw: 213
  ventilation_w_per_k: 3318
  cooling_w_per_k: 8474

office_TEK87:
  template: office
  description: Office, built 1987-1996
  built: [1987, 1996]
  space_heat_kwh_per_m2: 85.78
  fans_kwh_per_m2: 35.24
  thermal: {u_w_per_k: 4590, tau1_h: 41.7, tau2_h: 0.62, alpha: 0.798}
  heater_kw: 188
  ventilation_w_per_k: 2691
  cooling_w_per_k: 8474

office_TEK97:
  template: office
  description: Office, built 1997-2006
  built: [1997, 2006]
  space_heat_kwh_per_m2: 70.07
  fans_kwh_per_m2: 35.24
  thermal: {u_w_per_k: 4110, tau1_h: 47.6, tau2_h: 0.62, alpha: 0.816}
  heater_kw: 169
  ventilation_w_per_k: 2198
  cooling_w_per_k: 8474

office_TEK07:
  template: office
  description: Office, built 2007-2010
  built: [2007, 2010]
  space_heat_kwh_per_m2: 54.07
  fans_kwh_per_m2: 24.32
  thermal: {u_w_per_k: 3610, tau1_h: 55.6, tau2_h: 0.62, alpha: 0.835}
  heater_kw: 148
  ventilation_w_per_k: 1696
  cooling_w_per_k: 7938

office_TEK10:
  template: office
  description: Office, built 2011-2019
  built: [2011, 2019]
  space_heat_kwh_per_m2: 38.65
  fans_kwh_per_m2: 24.24
  thermal: {u_w_per_k: 3100, tau1_h: 66.1, tau2_h: 0.62, alpha: 0.854}
  heater_kw: 127
  ventilation_w_per_k: 1212
  cooling_w_per_k: 7938

office_TEK17:
  template: office
  description: Office, built from 2020
  built: [2020, 2050]
  space_heat_kwh_per_m2: 25.89
  fans_kwh_per_m2: 16.24
  thermal: {u_w_per_k: 2660, tau1_h: 78.7, tau2_h: 0.62, alpha: 0.872}
  heater_kw: 109
  ventilation_w_per_k: 812
  cooling_w_per_k: 6510
