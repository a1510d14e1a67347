# What the archetypes in library.yaml share. An entry's own keys are laid over those of its template.
# "NVE" is the energy need in original condition from the Norwegian Water Resources and Energy Directorate's
# building stock model, ebm 1.2.0. "Askeland" is Askeland, Georges and Korpås, "Low-parameter linear model to
# activate the flexibility of the building thermal mass in energy system optimization", Smart Energy 9 (2023).

any:
  sources:
    equipment_kwh_per_m2: NVE, ebm 1.2.0, electrical equipment.
    lighting_kwh_per_m2: NVE, ebm 1.2.0, lighting.
    fans_kwh_per_m2: NVE, ebm 1.2.0, fans and pumps.
    hot_water_kwh_per_m2: NVE, ebm 1.2.0, domestic hot water.
    space_heat_kwh_per_m2: NVE, ebm 1.2.0, room heating and ventilation, in original condition.
    built: NVE, ebm 1.2.0, the years of each building code.
    floor_area_m2: Our assumption of a typical size.
    thermal: >-
      Derived. U is fitted so that the yearly heat is NVE's in Oslo's typical year (Blindern, TMYx 2009-2023).
      With u = U per m² of floor, alpha = 1 / (1 + 0.22 u) and tau1 = c alpha / u. The 0.22 m²K/W and tau2
      are geometric means over the two houses of Askeland et al., two simulated in OCHRE and, for tau2, one measured
      test house. The heat capacity c is the mean of the first two, 30 Wh/m²K, for houses; 60 Wh/m²K for the other,
      heavier buildings is our assumption.
    heater_kw: Derived as U times 41 K, to hold 21 °C at -20 °C without gains (our assumption).
    thermostat: Our assumption.
    usage: Our assumption.
    people_kwh_per_m2: Our assumption.
    equipment_gain_share: Our assumption.
    solar_aperture_m2: Our assumption, about 0.012 m² for each m² of floor.

home:
  template: any
  equipment_kwh_per_m2: 17.52
  lighting_kwh_per_m2: 8.2
  hot_water_kwh_per_m2: 29.78
  people_kwh_per_m2: 13
  equipment_gain_share: 0.6
  thermostat: {comfort_c: 21, setback_c: 19, workdays: [6, 23], other_days: [8, 23], spread_h: 1.5,
               lower_limit: setpoint, max_c: 24, max_setback_c: 23, airing_c: 26}
  usage:
    electricity:
      workdays:   [6, 5, 5, 5, 5, 5, 8, 11, 10, 8, 8, 8, 8, 8, 9, 11, 15, 17, 17, 16, 16, 15, 12, 8]
      other_days: [7, 6, 5, 5, 5, 5, 5, 7, 9, 12, 13, 13, 13, 13, 13, 14, 15, 17, 17, 16, 15, 14, 12, 9]
      winter_excess: 0.2
    hot_water:
      workdays:   [4, 3, 2, 2, 2, 4, 12, 20, 18, 12, 9, 8, 7, 7, 7, 9, 11, 13, 15, 16, 16, 15, 12, 7]
      other_days: [5, 3, 2, 2, 2, 2, 3, 6, 12, 17, 18, 16, 14, 12, 11, 11, 12, 14, 15, 15, 14, 12, 10, 7]
      winter_excess: 0.15
    people:
      workdays:   [9, 9, 9, 9, 9, 9, 9, 9, 6, 4, 4, 4, 4, 4, 4, 6, 9, 10, 10, 10, 10, 10, 10, 9]
      other_days: [9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 8, 7, 7, 7, 8, 9, 9, 9, 9, 9, 9, 9, 9]

published_house:
  template: home
  floor_area_m2: 162
  solar_aperture_m2: 2
  thermostat: {setback_c: 16, workdays: [7, 23], other_days: [7, 23], lower_limit: reference, max_setback_c: 24}
  sources:
    floor_area_m2: Askeland, Georges and Korpås (2023), section 3.1.
    thermal: Askeland, Georges and Korpås (2023), table 3, baseline.
    heater_kw: Askeland, Georges and Korpås (2023), table 2.
    thermostat: >-
      Set points, hours and limits from Askeland, Georges and Korpås (2023), section 3.1 and table 2.
      spread_h and airing_c are our assumptions.
    fans_kwh_per_m2: NVE, ebm 1.2.0, fans and pumps of a TEK87 house, or for PH of a TEK17 house.

house:
  template: home
  category: house
  floor_area_m2: 160
  solar_aperture_m2: 2

apartments:
  template: home
  category: apartments
  floor_area_m2: 1000
  solar_aperture_m2: 12
  hot_water_kwh_per_m2: 29.77

workplace:
  template: any
  people_kwh_per_m2: 11
  equipment_gain_share: 1
  thermostat: {comfort_c: 21, setback_c: 19, other_days: [0, 0], spread_h: 0.75,
               lower_limit: setpoint, max_c: 24, max_setback_c: 26, airing_c: 26}
  caution: >-
    The linear thermal model suits homes best. Schools and offices are heated partly by ventilation air,
    which is not linear when the air flow varies, so take their flexibility as a rough estimate.
  sources:
    ventilation_w_per_k: Derived. Fitted so that ventilation air takes 25 % of NVE's heat (our assumption).

school:
  template: workplace
  category: school
  floor_area_m2: 4000
  solar_aperture_m2: 48
  equipment_kwh_per_m2: 12.9
  lighting_kwh_per_m2: 19.35
  hot_water_kwh_per_m2: 9.8
  thermostat: {workdays: [6, 17]}
  usage:
    closed: [["06-22", "08-15"], ["12-22", "01-01"]]
    electricity:
      workdays:   [3, 3, 3, 3, 3, 3, 6, 9, 10, 10, 10, 10, 10, 10, 9, 8, 6, 5, 4, 4, 4, 3, 3, 3]
      other_days: [3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3]
      winter_excess: 0.1
    hot_water:
      workdays:   [1, 1, 1, 1, 1, 1, 2, 4, 8, 10, 10, 10, 10, 10, 8, 6, 4, 3, 3, 3, 2, 1, 1, 1]
      other_days: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]
    people:
      workdays:   [0, 0, 0, 0, 0, 0, 0, 2, 9, 10, 10, 9, 10, 10, 6, 3, 1, 0, 0, 0, 0, 0, 0, 0]
      other_days: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]

office:
  template: workplace
  category: office
  floor_area_m2: 4000
  solar_aperture_m2: 48
  equipment_kwh_per_m2: 34.46
  lighting_kwh_per_m2: 22.55
  hot_water_kwh_per_m2: 5.01
  thermostat: {workdays: [6, 18]}
  usage:
    electricity:
      workdays:   [4, 4, 4, 4, 4, 4, 6, 8, 10, 10, 10, 10, 10, 10, 10, 10, 8, 6, 5, 4, 4, 4, 4, 4]
      other_days: [4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4]
      winter_excess: 0.05
    hot_water:
      workdays:   [1, 1, 1, 1, 1, 1, 2, 6, 9, 8, 8, 10, 10, 9, 7, 6, 4, 2, 1, 1, 1, 1, 1, 1]
      other_days: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]
    people:
      workdays:   [0, 0, 0, 0, 0, 0, 0, 3, 8, 10, 10, 9, 9, 10, 10, 8, 4, 1, 0, 0, 0, 0, 0, 0]
      other_days: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
  sources:
    cooling_w_per_k: >-
      Derived. Fitted so that the yearly electricity is NVE's cooling need divided by 2.5, our assumption
      for the chiller's efficiency.

# The typical buildings of typical.yaml.
typical:
  sources:
    floor_area_m2: Our assumption of a typical size.
    thermal: >-
      U is fitted to the meters. Meters cannot show the time constants, so they are derived as for the building
      codes, with 30 Wh/m²K in houses and kindergartens and 60 in the others (our assumptions).
    heater_kw: Derived as U times 41 K, to hold 21 °C at -20 °C without gains (our assumption).
    thermostat: >-
      The set points and their hours are fitted to the meters, and are no measured room temperatures.
      The other keys are our assumptions.
    usage: The rhythm of electricity and hot water is fitted. People, seasons and closed weeks are our assumptions.
    equipment_kwh_per_m2: The fitted base load, divided in the proportions of NVE's needs (ebm 1.2.0, TEK87).
    lighting_kwh_per_m2: Likewise.
    fans_kwh_per_m2: Likewise.
    hot_water_kwh_per_m2: Likewise.
    people_kwh_per_m2: Our assumption.
    equipment_gain_share: Our assumption.
    solar_aperture_m2: Fitted to the meters.

typical_public:
  template: typical
  sources:
    ventilation_w_per_k: Fitted to the meters.
    spread: >-
      From SINTEF's COFACTOR meters in Drammen and Oslo (Lien, Walnum and Sørensen, doi:10.5281/zenodo.11060088;
      Lien et al., doi:10.60609/2hvr-wc82). A type with under five buildings has the deviation within all types.

typical_home:
  template: typical
  sources:
    floor_area_m2: Our assumption. The metered homes' areas are not published.
    equipment_kwh_per_m2: The fitted base load, of which we take a third for hot water and a seventh for light.
    spread: >-
      From the electricity of the homes on one rural feeder of CINELDI's (Engan et al., doi:10.5281/zenodo.14528192).
      Their stoves and heat pumps are unknown, and their weather is taken as Oslo's.

typical_apartments:
  template: typical
  caution: >-
    The typical apartments are fitted to no meter. They have the typical house's rhythms and the yearly use of
    apartments_TEK97, so give yearly_kwh if you know it.
  sources:
    thermal: Derived from the typical house, with 60 Wh/m²K of heat capacity (our assumption).
    thermostat: That of the typical house.
    usage: That of the typical house.
    equipment_kwh_per_m2: The typical house's, scaled to the yearly use.
    solar_aperture_m2: The typical house's, scaled to the yearly use.
    spread: Derived. The mean is that of apartments_TEK97 and the deviation the typical house's (our assumptions).
