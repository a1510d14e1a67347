# The typical buildings. templates.yaml gives the source of every key.
# Written by benchmarks/validation/fit.py. Do not edit it: change the script and run that again.

house:
  template: typical_home
  category: house
  description: Typical house, from 9 meters
  floor_area_m2: 160
  thermal: {u_w_per_k: 98.32, tau1_h: 43.27, tau2_h: 0.62, alpha: 0.8864}
  heater_kw: 4.031
  thermostat:
    comfort_c: 20.74
    setback_c: 20.52
    workdays: [6.314, 16.86]
    other_days: [6.314, 16.86]
    spread_h: 0.5
    lower_limit: setpoint
    max_c: 24.0
    max_setback_c: 23.0
    airing_c: 26.0
  usage:
    electricity:
      workdays: [8.816, 7.692, 6.87, 6.45, 6.234, 6.19, 5.917, 6.181, 5.583, 5.65, 5.348, 5.304, 5.365, 5.381, 5.532,
        6.131, 7.568, 9.679, 10.73, 11.12, 11.47, 11.47, 10.84, 9.771]
      other_days: [9.396, 8.679, 7.591, 7.119, 6.798, 6.607, 5.852, 5.274, 5.593, 7.168, 8.276, 8.929, 9.171, 9.109, 9.213,
        9.384, 9.996, 10.63, 11.01, 11.38, 11.51, 11.26, 10.79, 9.941]
      winter_excess: 0.2
    hot_water:
      workdays: [8.816, 7.692, 6.87, 6.45, 6.234, 6.19, 5.917, 6.181, 5.583, 5.65, 5.348, 5.304, 5.365, 5.381, 5.532,
        6.131, 7.568, 9.679, 10.73, 11.12, 11.47, 11.47, 10.84, 9.771]
      other_days: [9.396, 8.679, 7.591, 7.119, 6.798, 6.607, 5.852, 5.274, 5.593, 7.168, 8.276, 8.929, 9.171, 9.109, 9.213,
        9.384, 9.996, 10.63, 11.01, 11.38, 11.51, 11.26, 10.79, 9.941]
      winter_excess: 0.2
    people:
      workdays: [9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 6.0, 4.0, 4.0, 4.0, 4.0, 4.0, 4.0, 6.0, 9.0, 10.0, 10.0, 10.0,
        10.0, 10.0, 10.0, 9.0]
      other_days: [9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 8.0, 7.0, 7.0, 7.0, 8.0, 9.0, 9.0, 9.0, 9.0,
        9.0, 9.0, 9.0, 9.0]
      winter_excess: 0.0
    closed: []
  equipment_kwh_per_m2: 38.1
  lighting_kwh_per_m2: 10.01
  fans_kwh_per_m2: 0.7328
  hot_water_kwh_per_m2: 24.43
  people_kwh_per_m2: 13.71
  equipment_gain_share: 0.6
  solar_aperture_m2: 0.3711
  ventilation_w_per_k: 0.0
  spread: {mean_kwh_per_m2: 101.5, log_deviation: 0.3591, buildings: 9}
school:
  template: typical_public
  category: school
  description: Typical school, from 6 meters
  caution: The archetype school is from 6 meters. Its heat is partly ventilation air, so take its flexibility as a rough
    estimate.
  floor_area_m2: 4000
  thermal: {u_w_per_k: 3666.0, tau1_h: 54.84, tau2_h: 0.62, alpha: 0.8377}
  heater_kw: 150.3
  thermostat:
    comfort_c: 21.25
    setback_c: 20.37
    workdays: [6.447, 16.62]
    other_days: [0, 0]
    spread_h: 0.5
    lower_limit: setpoint
    max_c: 24.0
    max_setback_c: 26.0
    airing_c: 26.0
  usage:
    electricity:
      workdays: [3.845, 4.211, 4.42, 4.583, 5.25, 7.673, 5.673, 3.233, 14.59, 16.6, 17.52, 15.72, 16.81, 16.9, 12.48,
        8.181, 7.866, 12.16, 10.86, 9.923, 8.777, 4.365, 3.087, 3.239]
      other_days: [2.995, 3.097, 3.206, 3.196, 3.192, 4.14, 4.525, 3.67, 3.203, 2.893, 3.07, 3.12, 3.145, 3.08, 2.988,
        2.811, 2.658, 2.663, 2.514, 2.506, 2.619, 1.881, 1.694, 2.244]
      winter_excess: 0.1
    hot_water:
      workdays: [3.845, 4.211, 4.42, 4.583, 5.25, 7.673, 5.673, 3.233, 14.59, 16.6, 17.52, 15.72, 16.81, 16.9, 12.48,
        8.181, 7.866, 12.16, 10.86, 9.923, 8.777, 4.365, 3.087, 3.239]
      other_days: [2.995, 3.097, 3.206, 3.196, 3.192, 4.14, 4.525, 3.67, 3.203, 2.893, 3.07, 3.12, 3.145, 3.08, 2.988,
        2.811, 2.658, 2.663, 2.514, 2.506, 2.619, 1.881, 1.694, 2.244]
      winter_excess: 0.1
    people:
      workdays: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 2.0, 9.0, 10.0, 10.0, 9.0, 10.0, 10.0, 6.0, 3.0, 1.0, 0.0, 0.0, 0.0,
        0.0, 0.0, 0.0, 0.0]
      other_days: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
        0.0, 0.0, 0.0, 0.0]
      winter_excess: 0.0
    closed:
    - [07-01, 07-31]
  equipment_kwh_per_m2: 10.15
  lighting_kwh_per_m2: 15.22
  fans_kwh_per_m2: 29.48
  hot_water_kwh_per_m2: 7.708
  people_kwh_per_m2: 11.44
  equipment_gain_share: 1.0
  solar_aperture_m2: 29.99
  ventilation_w_per_k: 3865.0
  spread: {mean_kwh_per_m2: 150.3, log_deviation: 0.1546, buildings: 6}
kindergarten:
  template: typical_public
  category: kindergarten
  description: Typical kindergarten, from 8 meters
  caution: The archetype kindergarten is from 8 meters. Its heat is partly ventilation air, so take its flexibility as
    a rough estimate.
  floor_area_m2: 500
  thermal: {u_w_per_k: 571.4, tau1_h: 21.18, tau2_h: 0.62, alpha: 0.8068}
  heater_kw: 23.43
  thermostat:
    comfort_c: 21.47
    setback_c: 19.63
    workdays: [6.512, 17.35]
    other_days: [0, 0]
    spread_h: 0.5
    lower_limit: setpoint
    max_c: 24.0
    max_setback_c: 26.0
    airing_c: 26.0
  usage:
    electricity:
      workdays: [4.422, 4.384, 4.089, 4.087, 5.884, 10.12, 9.427, 13.67, 20.52, 23.16, 22.22, 22.8, 24.83, 24.35, 22.12,
        20.09, 15.3, 6.865, 9.356, 7.013, 5.584, 5.031, 4.657, 4.557]
      other_days: [3.944, 3.887, 3.457, 3.371, 3.14, 3.169, 3.248, 3.426, 3.026, 2.701, 2.452, 2.396, 2.372, 2.53, 2.631,
        3.02, 3.35, 2.959, 3.24, 3.477, 3.661, 3.811, 3.833, 3.847]
      winter_excess: 0.1
    hot_water:
      workdays: [4.422, 4.384, 4.089, 4.087, 5.884, 10.12, 9.427, 13.67, 20.52, 23.16, 22.22, 22.8, 24.83, 24.35, 22.12,
        20.09, 15.3, 6.865, 9.356, 7.013, 5.584, 5.031, 4.657, 4.557]
      other_days: [3.944, 3.887, 3.457, 3.371, 3.14, 3.169, 3.248, 3.426, 3.026, 2.701, 2.452, 2.396, 2.372, 2.53, 2.631,
        3.02, 3.35, 2.959, 3.24, 3.477, 3.661, 3.811, 3.833, 3.847]
      winter_excess: 0.1
    people:
      workdays: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 2.0, 9.0, 10.0, 10.0, 9.0, 10.0, 10.0, 6.0, 3.0, 1.0, 0.0, 0.0, 0.0,
        0.0, 0.0, 0.0, 0.0]
      other_days: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
        0.0, 0.0, 0.0, 0.0]
      winter_excess: 0.0
    closed:
    - [07-05, 07-27]
  equipment_kwh_per_m2: 6.433
  lighting_kwh_per_m2: 23.16
  fans_kwh_per_m2: 41.85
  hot_water_kwh_per_m2: 12.35
  people_kwh_per_m2: 11.55
  equipment_gain_share: 1.0
  solar_aperture_m2: 1.659
  ventilation_w_per_k: 611.6
  spread: {mean_kwh_per_m2: 200.6, log_deviation: 0.2538, buildings: 8}
nursing_home:
  template: typical_public
  category: nursing_home
  description: Typical nursing home, from 2 meters
  caution: The archetype nursing_home is from 2 meters, a very small sample. Its heat is partly ventilation air, so take
    its flexibility as a rough estimate.
  floor_area_m2: 4000
  thermal: {u_w_per_k: 3695.0, tau1_h: 53.7, tau2_h: 0.62, alpha: 0.8266}
  heater_kw: 151.5
  thermostat:
    comfort_c: 22.82
    setback_c: 22.73
    workdays: [5.878, 21.01]
    other_days: [5.878, 21.01]
    spread_h: 0.5
    lower_limit: setpoint
    max_c: 24.0
    max_setback_c: 23.0
    airing_c: 26.0
  usage:
    electricity:
      workdays: [10.93, 10.81, 10.52, 10.15, 10.82, 10.17, 11.45, 17.38, 21.38, 22.55, 21.8, 21.96, 21.17, 20.48, 21.43,
        17.71, 15.11, 14.9, 16.1, 14.47, 15.82, 16.56, 14.02, 12.39]
      other_days: [10.85, 10.77, 9.921, 10.13, 10.2, 9.889, 9.763, 13.36, 15.72, 16.43, 16.63, 16.78, 17.0, 15.96, 17.57,
        16.29, 14.52, 14.98, 14.95, 15.03, 15.09, 16.38, 13.9, 12.41]
      winter_excess: 0.2
    hot_water:
      workdays: [10.93, 10.81, 10.52, 10.15, 10.82, 10.17, 11.45, 17.38, 21.38, 22.55, 21.8, 21.96, 21.17, 20.48, 21.43,
        17.71, 15.11, 14.9, 16.1, 14.47, 15.82, 16.56, 14.02, 12.39]
      other_days: [10.85, 10.77, 9.921, 10.13, 10.2, 9.889, 9.763, 13.36, 15.72, 16.43, 16.63, 16.78, 17.0, 15.96, 17.57,
        16.29, 14.52, 14.98, 14.95, 15.03, 15.09, 16.38, 13.9, 12.41]
      winter_excess: 0.2
    people:
      workdays: [9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 6.0, 4.0, 4.0, 4.0, 4.0, 4.0, 4.0, 6.0, 9.0, 10.0, 10.0, 10.0,
        10.0, 10.0, 10.0, 9.0]
      other_days: [9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 8.0, 7.0, 7.0, 7.0, 8.0, 9.0, 9.0, 9.0, 9.0,
        9.0, 9.0, 9.0, 9.0]
      winter_excess: 0.0
    closed: []
  equipment_kwh_per_m2: 18.03
  lighting_kwh_per_m2: 32.45
  fans_kwh_per_m2: 55.98
  hot_water_kwh_per_m2: 22.98
  people_kwh_per_m2: 12.6
  equipment_gain_share: 0.6
  solar_aperture_m2: 22.74
  ventilation_w_per_k: 792.6
  spread: {mean_kwh_per_m2: 204.1, log_deviation: 0.212, buildings: 2}
office:
  template: typical_public
  category: office
  description: Typical office, from 1 meter
  caution: The archetype office is from 1 meter, a very small sample. Its heat is partly ventilation air, so take its
    flexibility as a rough estimate.
  floor_area_m2: 4000
  thermal: {u_w_per_k: 3768.0, tau1_h: 52.98, tau2_h: 0.62, alpha: 0.832}
  heater_kw: 154.5
  thermostat:
    comfort_c: 22.77
    setback_c: 21.95
    workdays: [6.321, 17.18]
    other_days: [0, 0]
    spread_h: 0.5
    lower_limit: setpoint
    max_c: 24.0
    max_setback_c: 26.0
    airing_c: 26.0
  usage:
    electricity:
      workdays: [3.238, 3.024, 2.839, 2.917, 2.648, 0.7465, 19.02, 13.55, 20.74, 21.27, 21.78, 22.15, 22.08, 22.49, 22.54,
        22.21, 21.54, 5.58, 7.518, 6.767, 5.831, 4.844, 4.531, 4.058]
      other_days: [2.471, 2.422, 2.242, 2.415, 2.039, 1.698, 2.809, 2.535, 2.847, 1.982, 1.804, 1.56, 1.65, 1.793, 1.588,
        1.783, 1.808, 0.9331, 0.411, 0.5183, 0.9063, 0.8554, 0.8792, 0.8877]
      winter_excess: 0.05
    hot_water:
      workdays: [3.238, 3.024, 2.839, 2.917, 2.648, 0.7465, 19.02, 13.55, 20.74, 21.27, 21.78, 22.15, 22.08, 22.49, 22.54,
        22.21, 21.54, 5.58, 7.518, 6.767, 5.831, 4.844, 4.531, 4.058]
      other_days: [2.471, 2.422, 2.242, 2.415, 2.039, 1.698, 2.809, 2.535, 2.847, 1.982, 1.804, 1.56, 1.65, 1.793, 1.588,
        1.783, 1.808, 0.9331, 0.411, 0.5183, 0.9063, 0.8554, 0.8792, 0.8877]
      winter_excess: 0.05
    people:
      workdays: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 3.0, 8.0, 10.0, 10.0, 9.0, 9.0, 10.0, 10.0, 8.0, 4.0, 1.0, 0.0, 0.0,
        0.0, 0.0, 0.0, 0.0]
      other_days: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
        0.0, 0.0, 0.0, 0.0]
      winter_excess: 0.0
    closed: []
  equipment_kwh_per_m2: 27.69
  lighting_kwh_per_m2: 18.12
  fans_kwh_per_m2: 28.31
  hot_water_kwh_per_m2: 4.025
  people_kwh_per_m2: 11.29
  equipment_gain_share: 1.0
  solar_aperture_m2: 16.4
  ventilation_w_per_k: 4859.0
  spread: {mean_kwh_per_m2: 176.4, log_deviation: 0.212, buildings: 1}
apartments:
  template: typical_apartments
  category: apartments
  description: Typical apartments, derived from the house
  floor_area_m2: 1000.0
  thermal: {u_w_per_k: 778.1, tau1_h: 68.35, tau2_h: 0.62, alpha: 0.8864}
  heater_kw: 31.9
  thermostat:
    comfort_c: 20.74
    setback_c: 20.52
    workdays: [6.314, 16.86]
    other_days: [6.314, 16.86]
    spread_h: 0.5
    lower_limit: setpoint
    max_c: 24.0
    max_setback_c: 23.0
    airing_c: 26.0
  usage:
    electricity:
      workdays: [8.816, 7.692, 6.87, 6.45, 6.234, 6.19, 5.917, 6.181, 5.583, 5.65, 5.348, 5.304, 5.365, 5.381, 5.532,
        6.131, 7.568, 9.679, 10.73, 11.12, 11.47, 11.47, 10.84, 9.771]
      other_days: [9.396, 8.679, 7.591, 7.119, 6.798, 6.607, 5.852, 5.274, 5.593, 7.168, 8.276, 8.929, 9.171, 9.109, 9.213,
        9.384, 9.996, 10.63, 11.01, 11.38, 11.51, 11.26, 10.79, 9.941]
      winter_excess: 0.2
    hot_water:
      workdays: [8.816, 7.692, 6.87, 6.45, 6.234, 6.19, 5.917, 6.181, 5.583, 5.65, 5.348, 5.304, 5.365, 5.381, 5.532,
        6.131, 7.568, 9.679, 10.73, 11.12, 11.47, 11.47, 10.84, 9.771]
      other_days: [9.396, 8.679, 7.591, 7.119, 6.798, 6.607, 5.852, 5.274, 5.593, 7.168, 8.276, 8.929, 9.171, 9.109, 9.213,
        9.384, 9.996, 10.63, 11.01, 11.38, 11.51, 11.26, 10.79, 9.941]
      winter_excess: 0.2
    people:
      workdays: [9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 6.0, 4.0, 4.0, 4.0, 4.0, 4.0, 4.0, 6.0, 9.0, 10.0, 10.0, 10.0,
        10.0, 10.0, 10.0, 9.0]
      other_days: [9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 8.0, 7.0, 7.0, 7.0, 8.0, 9.0, 9.0, 9.0, 9.0,
        9.0, 9.0, 9.0, 9.0]
      winter_excess: 0.0
    closed: []
  equipment_kwh_per_m2: 48.24
  lighting_kwh_per_m2: 12.68
  fans_kwh_per_m2: 0.9278
  hot_water_kwh_per_m2: 30.93
  people_kwh_per_m2: 17.36
  equipment_gain_share: 0.6
  solar_aperture_m2: 2.937
  ventilation_w_per_k: 0.0
  spread: {mean_kwh_per_m2: 128.3, log_deviation: 0.3591, buildings: 0}
