# A whole safety function: three transmitters voted 2oo3, a logic solver, and two valves.
#
# All the figures are made up for illustration.

rgraph 1
title "Overpressure protection of a flowline"
mission 10 y

param tau "Time between proof tests" = 1 y
param lambda_pt "Dangerous failures of a transmitter" = 8e-7 /h ~ lognormal(error_factor = 3)
param lambda_valve "Dangerous failures of a valve" = 1.2e-6 /h ~ lognormal(error_factor = 3)

# ---- Logic ----

gate no_trip "The flowline is not isolated on high pressure" =
    sensors or SOLVER or valves or bypassed

gate sensors "No pressure signal" = atleast(2, PT1, PT2, PT3)
gate valves "Neither valve closes" = (V1 or PILOT1) and (V2 or PILOT2)

house bypassed "The function is bypassed for maintenance" = false

require sil(no_trip) >= 3

# ---- Sensors and logic solver ----

event PT1, PT2, PT3 "Pressure transmitter reads low" {
    rate = lambda_pt
    diagnostic_coverage = 60%
    repair = 8 h
    test = tau
}
ccf transmitters { members = [PT1, PT2, PT3], pds = 4% }

event SOLVER "Logic solver gives no trip" {
    rate = 1e-6 /h
    diagnostic_coverage = 99%
    repair = 8 h
    test = tau
}

# ---- Final elements, tested half a year apart ----

event V1 "First valve fails to close" {
    rate = lambda_valve
    test = tau
    test_coverage = 90%
    overhaul = 5 y
    repair_delay = 7 d
}
event V2 "Second valve fails to close" {
    rate = lambda_valve
    test = tau
    first_test = tau / 2
    test_coverage = 90%
    overhaul = 5 y
    repair_delay = 7 d
}
ccf valve_pair { members = [V1, V2], beta = 5% }

event PILOT1 "First pilot valve sticks" { rate = 5e-7 /h, test = tau }
event PILOT2 "Second pilot valve sticks" { rate = 5e-7 /h, test = tau, first_test = tau / 2 }
