# A whole safety function: three transmitters voted 2oo3, a logic solver, and two valves.
#
# All the figures are made up for illustration, and so are the FMECA attributes under `info`.
# A severity is that of the failure with the redundant equipment still working.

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
    info = {
        item: "Pressure transmitter"
        function: "Measure the flowline pressure"
        mode: "Reads low"
        cause: "Plugged impulse line; drift"
        effect: "The vote falls from 2oo3 to 2oo2"
        detection: "Comparison of the three signals; proof test"
        severity: "major"
        action: "Heat-trace the impulse lines; alarm on deviation"
        source: "Made up for illustration"
    }
}
ccf transmitters { members = [PT1, PT2, PT3], pds = 4% }

event SOLVER "Logic solver gives no trip" {
    rate = 1e-6 /h
    diagnostic_coverage = 99%
    repair = 8 h
    test = tau
    info = {
        item: "Logic solver"
        function: "Vote the signals and de-energise the pilots"
        mode: "Output stays energised"
        cause: "Shorted output driver; processor fault"
        effect: "No trip: the flowline can rupture on high pressure"
        detection: "Self-test; proof test"
        severity: "catastrophic"
        action: "Shut in production on a self-test alarm"
        source: "Made up for illustration"
    }
}

# ---- Final elements, tested half a year apart ----

event V1 "First valve fails to close" {
    rate = lambda_valve
    test = tau
    test_coverage = 90%
    overhaul = 5 y
    repair_delay = 7 d
    info = {
        item: "First isolation valve"
        function: "Isolate the flowline"
        mode: "Fails to close on demand"
        cause: "Hydrate or scale in the seat; broken spring"
        effect: "Only the second valve protects the flowline"
        severity: "critical"
        action: "Inject inhibitor; trend the closing time"
        source: "Made up for illustration"
    }
}
event V2 "Second valve fails to close" {
    rate = lambda_valve
    test = tau
    first_test = tau / 2
    test_coverage = 90%
    overhaul = 5 y
    repair_delay = 7 d
    info = {
        item: "Second isolation valve"
        function: "Isolate the flowline"
        mode: "Fails to close on demand"
        cause: "Hydrate or scale in the seat; broken spring"
        effect: "Only the first valve protects the flowline"
        severity: "critical"
        action: "Inject inhibitor; trend the closing time"
        source: "Made up for illustration"
    }
}
ccf valve_pair { members = [V1, V2], beta = 5% }

event PILOT1 "First pilot valve sticks" {
    rate = 5e-7 /h
    test = tau
    info = {
        item: "First pilot valve"
        function: "Vent the actuator"
        mode: "Sticks in the energised position"
        cause: "Dirty hydraulic fluid"
        effect: "The first valve stays open"
        severity: "critical"
        action: "Sample and filter the fluid"
        source: "Made up for illustration"
    }
}
event PILOT2 "Second pilot valve sticks" {
    rate = 5e-7 /h
    test = tau
    first_test = tau / 2
    info = {
        item: "Second pilot valve"
        function: "Vent the actuator"
        mode: "Sticks in the energised position"
        cause: "Dirty hydraulic fluid"
        effect: "The second valve stays open"
        severity: "critical"
        action: "Sample and filter the fluid"
        source: "Made up for illustration"
    }
}
