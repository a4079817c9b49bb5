rgraph 1
title "What release 2 added for safety functions and evidence"
mission 6 y

import "site.bif"

param tau = 1 y
param cost = 1000 / tau
param lambda_v = 1e-6 /h ~ gamma(shape = 2)
observe lambda_v { failures = 1, exposure = 100 y }

event PT1, PT2, PT3 {
    du = 40 FIT, dd = 300 FIT, su = 60 FIT, sd = 20 FIT
    type = "B", capability = 3
    test = tau, repair = 8 h, bypass = 2 h
}
event V1, V2 {
    du = lambda_v, su = 500 FIT
    type = "A", capability = 3
    test = tau, partial_test = 3 mo, partial_coverage = 50%
    info = { supplier: "North" }
}
event PSD { probability = by upkeep { good: 0.05, poor: 0.2 } }
ccf transmitters { members = [PT1, PT2, PT3], beta = 5%, beta_d = 2%, base = "greatest" }

sif trip {
    demand = "low"
    route = "1H"
    subsystem sensors { vote = koon(2, PT1, PT2, PT3), on_detected = "trip" }
    subsystem valves { vote = koon(1, V1, V2) }
}
event_tree surge {
    frequency = 0.1 /y
    PSD works -> safe
    PSD fails, trip works -> safe
    PSD fails, trip fails -> rupture
}
scenario one_valve { V2 = failed, PT1.du = 80 FIT }

require claimed_sil(trip) >= 2
require spurious_rate(trip) < 0.1 /y
require frequency(rupture) < 1e-5 /y
