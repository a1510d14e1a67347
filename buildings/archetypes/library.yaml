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
  thermal: {u_w_per_k: 267, tau1_h: 11.7, tau2_h: 0.34, alpha: 0.652}
  heater_kw: 10.9

house_TEK49:
  template: house
  description: House, built 1949-1968
  built: [1949, 1968]
  space_heat_kwh_per_m2: 155.29
  fans_kwh_per_m2: 0.58
  thermal: {u_w_per_k: 267, tau1_h: 11.7, tau2_h: 0.34, alpha: 0.652}
  heater_kw: 10.9

house_TEK69:
  template: house
  description: House, built 1969-1986
  built: [1969, 1986]
  space_heat_kwh_per_m2: 155.29
  fans_kwh_per_m2: 0.58
  thermal: {u_w_per_k: 267, tau1_h: 11.7, tau2_h: 0.34, alpha: 0.652}
  heater_kw: 10.9

house_TEK87:
  template: house
  description: House, built 1987-1996
  built: [1987, 1996]
  space_heat_kwh_per_m2: 123.29
  fans_kwh_per_m2: 0.58
  thermal: {u_w_per_k: 223, tau1_h: 14.9, tau2_h: 0.34, alpha: 0.692}
  heater_kw: 9.1

house_TEK97:
  template: house
  description: House, built 1997-2006
  built: [1997, 2006]
  space_heat_kwh_per_m2: 89.66
  fans_kwh_per_m2: 0.58
  thermal: {u_w_per_k: 176, tau1_h: 20.2, tau2_h: 0.34, alpha: 0.740}
  heater_kw: 7.2

house_TEK07:
  template: house
  description: House, built 2007-2010
  built: [2007, 2010]
  space_heat_kwh_per_m2: 58.73
  fans_kwh_per_m2: 7.92
  thermal: {u_w_per_k: 131, tau1_h: 29.0, tau2_h: 0.34, alpha: 0.792}
  heater_kw: 5.4

house_TEK10:
  template: house
  description: House, built 2011-2019
  built: [2011, 2019]
  space_heat_kwh_per_m2: 57.9
  fans_kwh_per_m2: 7.81
  thermal: {u_w_per_k: 130, tau1_h: 29.3, tau2_h: 0.34, alpha: 0.794}
  heater_kw: 5.3

house_TEK17:
  template: house
  description: House, built from 2020
  built: [2020, 2050]
  space_heat_kwh_per_m2: 47.48
  fans_kwh_per_m2: 6.41
  thermal: {u_w_per_k: 115, tau1_h: 34.1, tau2_h: 0.34, alpha: 0.814}
  heater_kw: 4.7

apartments_pre_TEK49:
  template: apartments
  description: Apartment block, built before 1949
  built: [0, 1948]
  space_heat_kwh_per_m2: 126.74
  fans_kwh_per_m2: 0.58
  thermal: {u_w_per_k: 1424, tau1_h: 29.0, tau2_h: 0.34, alpha: 0.687}
  heater_kw: 58.4

apartments_TEK49:
  template: apartments
  description: Apartment block, built 1949-1968
  built: [1949, 1968]
  space_heat_kwh_per_m2: 126.74
  fans_kwh_per_m2: 0.58
  thermal: {u_w_per_k: 1424, tau1_h: 29.0, tau2_h: 0.34, alpha: 0.687}
  heater_kw: 58.4

apartments_TEK69:
  template: apartments
  description: Apartment block, built 1969-1986
  built: [1969, 1986]
  space_heat_kwh_per_m2: 126.74
  fans_kwh_per_m2: 0.58
  thermal: {u_w_per_k: 1424, tau1_h: 29.0, tau2_h: 0.34, alpha: 0.687}
  heater_kw: 58.4

apartments_TEK87:
  template: apartments
  description: Apartment block, built 1987-1996
  built: [1987, 1996]
  space_heat_kwh_per_m2: 103.58
  fans_kwh_per_m2: 0.53
  thermal: {u_w_per_k: 1222, tau1_h: 35.3, tau2_h: 0.34, alpha: 0.719}
  heater_kw: 50.1

apartments_TEK97:
  template: apartments
  description: Apartment block, built 1997-2006
  built: [1997, 2006]
  space_heat_kwh_per_m2: 77.68
  fans_kwh_per_m2: 0.43
  thermal: {u_w_per_k: 993, tau1_h: 45.9, tau2_h: 0.34, alpha: 0.759}
  heater_kw: 40.7

apartments_TEK07:
  template: apartments
  description: Apartment block, built 2007-2010
  built: [2007, 2010]
  space_heat_kwh_per_m2: 39.53
  fans_kwh_per_m2: 9.46
  thermal: {u_w_per_k: 641, tau1_h: 77.7, tau2_h: 0.34, alpha: 0.830}
  heater_kw: 26.3

apartments_TEK10:
  template: apartments
  description: Apartment block, built 2011-2019
  built: [2011, 2019]
  space_heat_kwh_per_m2: 38.97
  fans_kwh_per_m2: 9.32
  thermal: {u_w_per_k: 636, tau1_h: 78.4, tau2_h: 0.34, alpha: 0.831}
  heater_kw: 26.1

apartments_TEK17:
  template: apartments
  description: Apartment block, built from 2020
  built: [2020, 2050]
  space_heat_kwh_per_m2: 28.84
  fans_kwh_per_m2: 7.57
  thermal: {u_w_per_k: 537, tau1_h: 95.4, tau2_h: 0.34, alpha: 0.853}
  heater_kw: 22.0

school_pre_TEK49:
  template: school
  description: School, built before 1949
  built: [0, 1948]
  space_heat_kwh_per_m2: 136.19
  fans_kwh_per_m2: 37.48
  thermal: {u_w_per_k: 5501, tau1_h: 30.3, tau2_h: 0.34, alpha: 0.694}
  heater_kw: 225.6
  ventilation_w_per_k: 4966

school_TEK49:
  template: school
  description: School, built 1949-1968
  built: [1949, 1968]
  space_heat_kwh_per_m2: 136.19
  fans_kwh_per_m2: 37.48
  thermal: {u_w_per_k: 5501, tau1_h: 30.3, tau2_h: 0.34, alpha: 0.694}
  heater_kw: 225.6
  ventilation_w_per_k: 4966

school_TEK69:
  template: school
  description: School, built 1969-1986
  built: [1969, 1986]
  space_heat_kwh_per_m2: 136.19
  fans_kwh_per_m2: 37.48
  thermal: {u_w_per_k: 5501, tau1_h: 30.3, tau2_h: 0.34, alpha: 0.694}
  heater_kw: 225.6
  ventilation_w_per_k: 4966

school_TEK87:
  template: school
  description: School, built 1987-1996
  built: [1987, 1996]
  space_heat_kwh_per_m2: 111.14
  fans_kwh_per_m2: 37.48
  thermal: {u_w_per_k: 4786, tau1_h: 36.3, tau2_h: 0.34, alpha: 0.723}
  heater_kw: 196.2
  ventilation_w_per_k: 4052

school_TEK97:
  template: school
  description: School, built 1997-2006
  built: [1997, 2006]
  space_heat_kwh_per_m2: 92.06
  fans_kwh_per_m2: 37.46
  thermal: {u_w_per_k: 4232, tau1_h: 42.4, tau2_h: 0.34, alpha: 0.747}
  heater_kw: 173.5
  ventilation_w_per_k: 3357

school_TEK07:
  template: school
  description: School, built 2007-2010
  built: [2007, 2010]
  space_heat_kwh_per_m2: 66.88
  fans_kwh_per_m2: 25.23
  thermal: {u_w_per_k: 3484, tau1_h: 53.9, tau2_h: 0.34, alpha: 0.782}
  heater_kw: 142.8
  ventilation_w_per_k: 2439

school_TEK10:
  template: school
  description: School, built 2011-2019
  built: [2011, 2019]
  space_heat_kwh_per_m2: 47.43
  fans_kwh_per_m2: 24.65
  thermal: {u_w_per_k: 2879, tau1_h: 67.8, tau2_h: 0.34, alpha: 0.813}
  heater_kw: 118.0
  ventilation_w_per_k: 1730

school_TEK17:
  template: school
  description: School, built from 2020
  built: [2020, 2050]
  space_heat_kwh_per_m2: 46.01
  fans_kwh_per_m2: 23.91
  thermal: {u_w_per_k: 2833, tau1_h: 69.1, tau2_h: 0.34, alpha: 0.815}
  heater_kw: 116.2
  ventilation_w_per_k: 1678

office_pre_TEK49:
  template: office
  description: Office, built before 1949
  built: [0, 1948]
  space_heat_kwh_per_m2: 105.79
  fans_kwh_per_m2: 35.26
  thermal: {u_w_per_k: 5188, tau1_h: 32.7, tau2_h: 0.34, alpha: 0.707}
  heater_kw: 212.7
  ventilation_w_per_k: 3318
  cooling_w_per_k: 8474

office_TEK49:
  template: office
  description: Office, built 1949-1968
  built: [1949, 1968]
  space_heat_kwh_per_m2: 105.79
  fans_kwh_per_m2: 35.26
  thermal: {u_w_per_k: 5188, tau1_h: 32.7, tau2_h: 0.34, alpha: 0.707}
  heater_kw: 212.7
  ventilation_w_per_k: 3318
  cooling_w_per_k: 8474

office_TEK69:
  template: office
  description: Office, built 1969-1986
  built: [1969, 1986]
  space_heat_kwh_per_m2: 105.79
  fans_kwh_per_m2: 35.26
  thermal: {u_w_per_k: 5188, tau1_h: 32.7, tau2_h: 0.34, alpha: 0.707}
  heater_kw: 212.7
  ventilation_w_per_k: 3318
  cooling_w_per_k: 8474

office_TEK87:
  template: office
  description: Office, built 1987-1996
  built: [1987, 1996]
  space_heat_kwh_per_m2: 85.78
  fans_kwh_per_m2: 35.24
  thermal: {u_w_per_k: 4590, tau1_h: 38.2, tau2_h: 0.34, alpha: 0.731}
  heater_kw: 188.2
  ventilation_w_per_k: 2691
  cooling_w_per_k: 8474

office_TEK97:
  template: office
  description: Office, built 1997-2006
  built: [1997, 2006]
  space_heat_kwh_per_m2: 70.07
  fans_kwh_per_m2: 35.24
  thermal: {u_w_per_k: 4109, tau1_h: 44.0, tau2_h: 0.34, alpha: 0.753}
  heater_kw: 168.5
  ventilation_w_per_k: 2198
  cooling_w_per_k: 8474

office_TEK07:
  template: office
  description: Office, built 2007-2010
  built: [2007, 2010]
  space_heat_kwh_per_m2: 54.07
  fans_kwh_per_m2: 24.32
  thermal: {u_w_per_k: 3603, tau1_h: 51.7, tau2_h: 0.34, alpha: 0.776}
  heater_kw: 147.7
  ventilation_w_per_k: 1696
  cooling_w_per_k: 7938

office_TEK10:
  template: office
  description: Office, built 2011-2019
  built: [2011, 2019]
  space_heat_kwh_per_m2: 38.65
  fans_kwh_per_m2: 24.24
  thermal: {u_w_per_k: 3097, tau1_h: 62.1, tau2_h: 0.34, alpha: 0.801}
  heater_kw: 127.0
  ventilation_w_per_k: 1212
  cooling_w_per_k: 7938

office_TEK17:
  template: office
  description: Office, built from 2020
  built: [2020, 2050]
  space_heat_kwh_per_m2: 25.89
  fans_kwh_per_m2: 16.24
  thermal: {u_w_per_k: 2656, tau1_h: 74.5, tau2_h: 0.34, alpha: 0.825}
  heater_kw: 108.9
  ventilation_w_per_k: 812
  cooling_w_per_k: 6510
