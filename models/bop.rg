# The multiplexed control system of a subsea blowout preventer (BOP).
#
# Data and cut sets: Ø. K. Sætre, "Reliability assessment of subsea BOP control systems", NTNU,
# 2015. The logic is rebuilt from the 115 published cut sets, and gives exactly those.
#
# The conservative PFD is 7.27732e-4, where the thesis prints 7.66e-4. Its table divides the cut
# sets of two events by 2 where its formula divides by 3, and has wrong rates in rows 7 and 70.

rgraph 1
title "Subsea BOP control system"

param tau "Time between function tests" = 7 d

# ---- Logic ----

gate no_shear "The shear ram is not activated" =
    FCEEH or selection or panels or supply or conduits or pods

gate selection "Fluid does not get through from the chosen pod" = PSVL or SVLE
gate panels "Neither panel can give the command" = PBDCP and PBTCP

gate supply "Hydraulic supply is lost" = surface_supply or subsea_supply
gate surface_supply "Accumulator supply fails" = HSLA and LPA
gate subsea_supply "Stack accumulators leak" = LSMAV and ELSA

gate conduits "Both conduits fail" = blue_conduit and yellow_conduit
gate blue_conduit "Blue conduit fails" = ELCLB or SPVCLB or MPVB
gate yellow_conduit "Yellow conduit fails" = ELCLY or SPVCLY or MPVY

gate pods "Both control pods fail" = blue_pod and yellow_pod

gate blue_pod "Blue pod fails" = BPF or blue_hydraulics or blue_electronics
gate blue_hydraulics "Blue pod hydraulics fail" = SCFOB or HLRCB or PMAIVB or SVSOPB or MRBP
gate blue_electronics "Blue pod gets no command" = EEPFB or MUXB or blue_modules or blue_plcs
gate blue_modules "Both blue electronic modules fail" = SEMAB and SEMBB
gate blue_plcs "Both blue PLCs fail" = PLCAB and PLCBB

gate yellow_pod "Yellow pod fails" = YPF or yellow_hydraulics or yellow_electronics
gate yellow_hydraulics "Yellow pod hydraulics fail" = SVFOY or HLRCY or PMAIVY or SVSOPY or MRYP
gate yellow_electronics "Yellow pod gets no command" =
    EEPFY or MUXY or yellow_modules or yellow_plcs
gate yellow_modules "Both yellow electronic modules fail" = SEMAY and SEMBY
gate yellow_plcs "Both yellow PLCs fail" = PLCAY and PLCBY

# ---- Shared equipment ----

event FCEEH "Control system as a whole cannot operate the BOP" { rate = 1e-4 /d, test = tau }
event PSVL "Pod selector valve leaks badly" { rate = 2.08e-7 /d, test = tau }
event SVLE "Shuttle valve or its line leaks to sea" { rate = 1e-5 /d, test = tau }
event PBDCP "Driller's panel button fails" { rate = 9.6e-6 /d, test = tau }
event PBTCP "Toolpusher's panel button fails" { rate = 9.6e-6 /d, test = tau }
event HSLA "Accumulator supply line leaks" { rate = 2.4e-6 /d, test = tau }
event LPA "Accumulator pressure too low" { rate = 2.4e-6 /d, test = tau }
event LSMAV "Stack accumulator valve leaks badly" { rate = 2.5e-5 /d, test = tau }
event ELSA "Subsea accumulator leaks to sea" { rate = 6.7e-5 /d, test = tau }

# ---- Conduits ----

event ELCLB "Blue: conduit line leaks to sea" { rate = 3.8e-4 /d, test = tau }
event SPVCLB "Blue: surface pilot valve stays shut" { rate = 3e-4 /d, test = tau }
event MPVB "Blue: mounted pilot valve stays shut" { rate = 5e-4 /d, test = tau }

event ELCLY "Yellow: conduit line leaks to sea" { rate = 3.8e-4 /d, test = tau }
event SPVCLY "Yellow: surface pilot valve stays shut" { rate = 3e-4 /d, test = tau }
event MPVY "Yellow: mounted pilot valve stays shut" { rate = 5e-4 /d, test = tau }

# ---- Blue pod ----

event BPF "Blue: pod function fails" { rate = 2e-5 /d, test = tau }
event SCFOB "Blue: solenoid valve stays shut" { rate = 3.84e-6 /d, test = tau }
event HLRCB "Blue: hydraulic leak disables the pod" { rate = 2.3e-4 /d, test = tau }
event PMAIVB "Blue: accumulator isolation valve leaks" { rate = 5e-5 /d, test = tau }
event SVSOPB "Blue: shuttle valve sticks the wrong way" { rate = 1.67e-7 /d, test = tau }
event MRBP "Blue: manifold regulator fails" { rate = 1.2e-3 /d, test = tau }
event EEPFB "Blue: pod electrics or electronics fail" { rate = 6e-4 /d, test = tau }
event MUXB "Blue: multiplex power or signal lost" { rate = 9.6e-7 /d, test = tau }
event SEMAB "Blue: electronic module A fails" { rate = 9.1e-5 /d, test = tau }
event SEMBB "Blue: electronic module B fails" { rate = 9.1e-5 /d, test = tau }
event PLCAB "Blue: PLC A fails" { rate = 1.68e-5 /d, test = tau }
event PLCBB "Blue: PLC B fails" { rate = 1.68e-5 /d, test = tau }

# ---- Yellow pod ----

event YPF "Yellow: pod function fails" { rate = 2e-5 /d, test = tau }
event SVFOY "Yellow: solenoid valve stays shut" { rate = 3.84e-6 /d, test = tau }
event HLRCY "Yellow: hydraulic leak disables the pod" { rate = 2.3e-4 /d, test = tau }
event PMAIVY "Yellow: accumulator isolation valve leaks" { rate = 5e-5 /d, test = tau }
event SVSOPY "Yellow: shuttle valve sticks the wrong way" { rate = 1.67e-7 /d, test = tau }
event MRYP "Yellow: manifold regulator fails" { rate = 1.2e-3 /d, test = tau }
event EEPFY "Yellow: pod electrics or electronics fail" { rate = 6e-4 /d, test = tau }
event MUXY "Yellow: multiplex power or signal lost" { rate = 9.6e-7 /d, test = tau }
event SEMAY "Yellow: electronic module A fails" { rate = 9.1e-5 /d, test = tau }
event SEMBY "Yellow: electronic module B fails" { rate = 9.1e-5 /d, test = tau }
event PLCAY "Yellow: PLC A fails" { rate = 1.68e-5 /d, test = tau }
event PLCBY "Yellow: PLC B fails" { rate = 1.68e-5 /d, test = tau }

# ---- Common cause ----

ccf buttons "Panel buttons" { members = [PBDCP, PBTCP], beta = 10% }
ccf accumulators "Accumulator supply" { members = [HSLA, LPA], beta = 10% }
ccf stack_leaks "Stack accumulator leaks" { members = [LSMAV, ELSA], beta = 10% }

# Between the two pods
ccf pod_electrics "Electrics of both pods" { members = [EEPFB, EEPFY], beta = 10% }
ccf isolation_valves "Accumulator isolation valves" { members = [PMAIVB, PMAIVY], beta = 10% }
ccf shuttle_valves "Shuttle valves" { members = [SVSOPB, SVSOPY], beta = 10% }
ccf pod_functions "Function of both pods" { members = [BPF, YPF], beta = 10% }
ccf multiplex "Multiplex power and signal" { members = [MUXB, MUXY], beta = 10% }

# Within one pod
ccf blue_sem "Blue electronic modules" { members = [SEMAB, SEMBB], beta = 5% }
ccf yellow_sem "Yellow electronic modules" { members = [SEMAY, SEMBY], beta = 5% }
ccf blue_plc "Blue PLCs" { members = [PLCAB, PLCBB], beta = 1% }
ccf yellow_plc "Yellow PLCs" { members = [PLCAY, PLCBY], beta = 1% }
