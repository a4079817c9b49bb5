# Ageing valves of a high-integrity pressure protection system (HIPPS), alone and in a pair.
#
# Data: E. Dan and Y. Liu, Frontiers in Energy Research 12:1430894, 2024.
#
# `pfd --method dan-liu` gives the paper's Table 2. For the pair, that approximation is 3 to 7
# times the exact value, which agrees with the paper's own simulation.

rgraph 1
title "HIPPS valves with wear and delayed repair"
mission 43800 h

param tests "Times of the proof tests" = [4380 h, 13140 h, 21900 h, 30660 h, 39420 h]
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

# The paper's six test schedules: try one with --scenario, or all with `rgraph sweep`.
scenario schedule_1 { tests = [4380 h, 13140 h, 21900 h, 30660 h, 39420 h] }
scenario schedule_2 { tests = [4380 h, 17520 h, 30660 h] }
scenario schedule_3 { tests = [4380 h, 21900 h, 39420 h] }
scenario schedule_4 { tests = [4380 h, 21900 h, 35040 h] }
scenario schedule_5 { tests = [4380 h, 13140 h, 26280 h] }
scenario schedule_6 { tests = [4380 h, 21900 h, 30660 h] }
