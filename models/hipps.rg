# Ageing valves of a high-integrity pressure protection system (HIPPS), alone and in a pair.
#
# Data: E. Dan and Y. Liu, Frontiers in Energy Research 12:1430894, 2024.
#
# `pfd --method dan-liu` gives the paper's Table 2. For the pair, that approximation is 3 to 7
# times the exact value, which agrees with the paper's own simulation.

rgraph 1
title "HIPPS valves with wear and delayed repair"
mission 43800 h

# The paper's six test schedules. Choose one with --set "tests=schedule_2".
param schedule_1 = [4380 h, 13140 h, 21900 h, 30660 h, 39420 h]
param schedule_2 = [4380 h, 17520 h, 30660 h]
param schedule_3 = [4380 h, 21900 h, 39420 h]
param schedule_4 = [4380 h, 21900 h, 35040 h]
param schedule_5 = [4380 h, 13140 h, 26280 h]
param schedule_6 = [4380 h, 21900 h, 30660 h]

param tests "Times of the proof tests" = schedule_1
param lambda_valve "Rate of random failures" = 1e-6 /h
param delay "Wait for the repair vessel" = 730 h

event V1, V2 "Shutdown valve fails to close" {
    rate = lambda_valve
    wear = weibull(shape = 3, scale = 250000 h)
    test = tests
    repair_delay = delay
}

gate hipps_1oo1 "One valve: the flow is not stopped" = V1
gate hipps_1oo2 "Two valves: the flow is not stopped" = V1 and V2
