# A subsea gas compression train: its subsystems, corrosion stress and human factors.
#
# Data: I. A. Okaro and L. Tao, "Reliability Analysis and Optimisation of Subsea Compression System
# facing Operational Covariate Stresses". The paper takes the MTTFs as days. Its diagrams were not
# available; its counts of cut sets equal those of components, so each subsystem is a series here.
#
#   rgraph probability compression_train.rg --top process
#   rgraph reliability compression_train.rg --top corroded
#   rgraph probability compression_train.rg --top personnel_factors

rgraph 1
title "Subsea compression train"
mission 300 d

param mttr "Mean time to repair" = 7 h

rbd train "The train is down" = series(process, control, power)

# ---- Process ----

rbd process "Process subsystem" = series(
    manifold_piping,
    mechanical_connector,
    rov_isolation_valve,
    ei_isolation_valve_actuator,
    check_valve,
    scrubber,
    scrubber_level_detector,
    magnetic_bearing_system_compressor,
    compressor,
    electric_motor_compressor,
    psd_sensors,
    flow_meter_for_anti_surge_control,
    anti_surge_actuator,
    anti_surge_valve,
    cooler,
    condensate_pump_unit,
    re_circulation_choke_valve,
    meg_piping,
    pressure_and_volume_controller,
)

event manifold_piping "Manifold piping" { rate = 1 / 3048 d, repair = mttr }
event mechanical_connector "Mechanical connector" { rate = 1 / 1351 d, repair = mttr }
event rov_isolation_valve "ROV isolation valve" { rate = 1 / 1389 d, repair = mttr }
event ei_isolation_valve_actuator "EI isolation valve/actuator" { rate = 1 / 1489 d, repair = mttr }
event check_valve "Check valve" { rate = 1 / 162 d, repair = mttr }
event scrubber "Scrubber" { rate = 1 / 50 d, repair = mttr }
event scrubber_level_detector "Scrubber level detector" { rate = 1 / 98 d, repair = mttr }
event magnetic_bearing_system_compressor "Magnetic bearing system compressor" {
    rate = 1 / 27 d
    repair = mttr
}
event compressor "Compressor" { rate = 1 / 9 d, repair = mttr }
event electric_motor_compressor "Electric motor (compressor)" { rate = 1 / 5.6 d, repair = mttr }
event psd_sensors "PSD sensors" { rate = 1 / 124 d, repair = mttr }
event flow_meter_for_anti_surge_control "Flow meter for anti surge control" {
    rate = 1 / 650 d
    repair = mttr
}
event anti_surge_actuator "Anti surge actuator" { rate = 1 / 228 d, repair = mttr }
event anti_surge_valve "Anti surge valve" { rate = 1 / 89 d, repair = mttr }
event cooler "Cooler" { rate = 1 / 84 d, repair = mttr }
event condensate_pump_unit "Condensate pump unit" { rate = 1 / 6.1 d, repair = mttr }
event re_circulation_choke_valve "Re-circulation choke valve" { rate = 1 / 32 d, repair = mttr }
event meg_piping "MEG piping" { rate = 1 / 309 d, repair = mttr }
event pressure_and_volume_controller "Pressure and volume controller" {
    rate = 1 / 89 d
    repair = mttr
}

# ---- Control ----

rbd control "Control subsystem" = series(
    top_side_master_control_station,
    wet_mate_connector,
    electrical_dry_mate_connector,
    electric_jumpers,
    junction_boxes,
    magnetic_bearing_control_module,
    anti_surge_compressor_control_pod,
    scm,
    ups,
)

event top_side_master_control_station "Top side master control station" {
    rate = 1 / 24.5 d
    repair = mttr
}
event wet_mate_connector "Wet mate connector" { rate = 1 / 24980 d, repair = mttr }
event electrical_dry_mate_connector "Electrical dry mate connector" {
    rate = 1 / 4424 d
    repair = mttr
}
event electric_jumpers "Electric jumpers" { rate = 1 / 72022 d, repair = mttr }
event junction_boxes "Junction boxes" { rate = 1 / 41 d, repair = mttr }
event magnetic_bearing_control_module "Magnetic bearing control module" {
    rate = 1 / 6.3 d
    repair = mttr
}
event anti_surge_compressor_control_pod "Anti-surge compressor control pod" {
    rate = 1 / 38.7 d
    repair = mttr
}
event scm "SCM" { rate = 1 / 43 d, repair = mttr }
event ups "UPS" { rate = 1 / 8.1 d, repair = mttr }

# ---- Power ----

rbd power "Power subsystem" = series(
    topside_main_circuit_breaker,
    topside_transformers,
    vsd,
    topside_umbilical_hang_off,
    power_umbilical,
    umbilical_termination_assembly_uta,
    subsea_enclosures_transformer,
    subsea_main_stepdown_transformer,
    hv_penetrator_dry_connector,
    hv_power_jumper,
    hv_wet_mate_connector,
)

event topside_main_circuit_breaker "Topside main circuit breaker" {
    rate = 1 / 1116 d
    repair = mttr
}
event topside_transformers "Topside transformers" { rate = 1 / 554 d, repair = mttr }
event vsd "VSD" { rate = 1 / 7 d, repair = mttr }
event topside_umbilical_hang_off "Topside umbilical hang-off" { rate = 1 / 358 d, repair = mttr }
event power_umbilical "Power umbilical" { rate = 1 / 108 d, repair = mttr }
event umbilical_termination_assembly_uta "Umbilical termination assembly (UTA)" {
    rate = 1 / 310 d
    repair = mttr
}
event subsea_enclosures_transformer "Subsea enclosures (transformer)" {
    rate = 1 / 675 d
    repair = mttr
}
event subsea_main_stepdown_transformer "Subsea main stepdown transformer" {
    rate = 1 / 554 d
    repair = mttr
}
event hv_penetrator_dry_connector "HV penetrator/dry connector" { rate = 1 / 192 d, repair = mttr }
event hv_power_jumper "HV power jumper" { rate = 1 / 100 d, repair = mttr }
event hv_wet_mate_connector "HV wet mate connector" { rate = 1 / 70 d, repair = mttr }

# ---- The train as one ageing item, without and with corrosion ----

# The paper's Weibull fit. Rank regression on its 39 MTTFs gives 0.505869 and 485.062 d.
param shape = 0.47
param scale = 473 d

# The paper's corrosion rate. NORSOK M-506 with its own inputs gives 0.80357.
param corrosion_rate = 11.8
param stress_coefficient = -2.9

event AGEING "Failure by age" { wear = weibull(shape = shape, scale = scale) }
event CORROSION "Failure by age under corrosion stress" {
    wear = weibull(shape = shape, scale = scale * exp(stress_coefficient / corrosion_rate))
}

gate unstressed "The train fails, with no corrosion" = AGEING
# R(300 d) is 0.404054, where the paper prints 0.05.
gate corroded "The train fails, with corrosion" = CORROSION

# ---- Human factors ----

# Each is an average probability, times the mean of weight * rating over its factors. In the
# paper's coding a worse rating lowers the probability, unlike in BORA.

param personnel_factors_ratings = (
    0.8 * 3 +  # competence
    0.2 * 2 +  # work stress
    0.2 * 2 +  # fatigue rate
    0.6 * 3  # health condition
)
event personnel_factors "Personnel factors" { probability = 0.45 * personnel_factors_ratings / 4 }

param task_factors_ratings = (
    0.5 * 3 +  # ergonomics
    0.2 * 3 +  # supervision
    0.4 * 2 +  # methodology
    0.8 * 1 +  # time pressure
    0.2 * 2 +  # sufficient work tools
    0.2 * 3 +  # spares availability
    0.8 * 3  # explosivity/inflammability
)
event task_factors "Task factors" { probability = 0.44 * task_factors_ratings / 7 }

param technical_elements_ratings = (
    0.2 * 3 +  # equipment design
    0.4 * 3 +  # material properties
    0.4 * 3 +  # process complexity
    0.2 * 2 +  # human machine interface
    0.2 * 2 +  # maintainability
    0.4 * 2 +  # system feedback
    0.8 * 1  # technical condition/reliability
)
event technical_elements "Technical elements" {
    probability = 0.37 * technical_elements_ratings / 7
}

param administrative_ratings = (
    0.2 * 3 +  # work permit
    0.4 * 3 +  # work safety analysis
    0.4 * 3  # procedures/protocols
)
event administrative "Administrative" { probability = 0.33 * administrative_ratings / 3 }

param operational_philosophy_ratings = (
    0.6 * 3 +  # trainings
    0.4 * 2 +  # enterprise feedback loops
    0.6 * 3 +  # communication
    0.4 * 2 +  # regulation
    0.2 * 3  # management of changes
)
event operational_philosophy "Operational philosophy" {
    probability = 0.35 * operational_philosophy_ratings / 5
}

gate human_error "Any human or organisational failure" =
    personnel_factors or
    task_factors or
    technical_elements or
    administrative or
    operational_philosophy
