# Every statement and attribute of language 1. Never edit this file.
rgraph 1
title "Release 1"
mission 4 y
import "devices.csv"

param tau "Test interval" = 1 y
param lambda_pt = 300 FIT ~ lognormal(error_factor = 3)
param q = 1e-3 ~ uniform(low = 5e-4, high = 1.5e-3)
param lambda_v = by care { good: 1e-6 /h, poor: 4 /1e6h }

rif design { prior = { new: 0.6, old: 0.4 } }
rif care { prior = { good: 0.8, poor: 0.2 } }
rif sand
observe lambda_v { failures = 1, exposure = 300000 h }
observe design { likelihood = { new: 0.2, old: 0.7 } }

influence pump {
    bounds = [0.3, 1.1]
    new = [sand]
    cause wear { scores = { care: 1, sand: 2 }, weights = { care: 0.6, sand: 0.4 } }
    mode stop { rate = 4 /1e6h, causes = { wear: 1 } }
}

event PT1, PT2, PT3 "Transmitter" { rate = lambda_pt, test = tau, info = { severity: "major" } }
event V1 { rate = lambda_v, test = tau, test_coverage = 90%, overhaul = 2 y, repair_delay = 3 d }
event `XV-2` { wear = weibull(shape = 2, scale = 40 y), test = [1 y, 3 y] }
event PLC { rate = 2e-6 /h, test = 6 mo, first_test = 3 mo, diagnostic_coverage = 90%, repair = 8 h }
event PUMP { rate = pump.total, repair = 24 h, initial_probability = q }
event AGED { wear = weibull(shape = 3, scale = 30 y, shift = 1 y) }
event DIESEL {
    rate = 1e-6 /h, test = 1 y, repair_after_test = 8 h, test_duration = 4 h
    available_in_test = true, test_damage = 0, test_detection = 0.9, repair_error = 0.01
    rate_in_test = 1e-6 /h
}
event A1, A2, B1, B2, C1, C2, D1, D2 { probability = 0.01 }
house bypass = false

ccf transmitters { members = [PT1, PT2, PT3], beta = 5% }
ccf a { members = [A1, A2], mgl = [0.1] }
ccf b { members = [B1, B2], alpha = [0.95, 0.05] }
ccf c { members = [C1, C2], phi = [0.9, 0.1], split = "probability" }
ccf d { members = [D1, D2], pds = 5% }

template pod(supply, lambda = 1e-6 /h) {
    event solenoid { rate = lambda, test = 1 mo }
    gate down = solenoid or supply
}
instance blue = pod(SUPPLY)
instance yellow = pod(SUPPLY, lambda = 2e-6 /h)

markov module {
    start = up
    down = [failed]
    up -> failed at 5e-6 /h
    failed -> up at 0.04 /h
}
rbd power = series(koon(2, A1, B1, C1), parallel(DIESEL, PUMP))
rbd bridge {
    in -> A2 -> C2 -> out
    in -> B2 -> D2 -> out
    A2 <-> D1 <-> D2
}
gate odd = (A1 xor B1) and not bypass
gate trip = atleast(2, PT1, PT2, PT3) or PLC or (V1 and `XV-2`) or (blue.down and yellow.down)
gate support = power or bridge or (module and AGED and FILTER)

event_tree upset {
    frequency = 0.1 /y
    consequences = { safe: 0, release: 100 }
    trip works -> safe
    trip fails, support works -> safe "Relieved"
    trip fails, support fails -> release
}

scenario often { tau = 6 mo, care = good }
require sil(trip) >= 2
require pfh(trip) < 1e-5 /h
require order(support) >= 2
require frequency(release) < 1e-4 /y
require rate(pump.total) < 1e-5 /h
