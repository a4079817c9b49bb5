# BORA: an industry-average probability, revised by the rated state of each risk-influencing factor.
#
#   P = P(average) * (W1 * Q1 + W2 * Q2 + ...)
#
# Ratings run from A (best) to F. Q is linear from P(low)/P(average) at A to 1 at C, and from there
# to P(high)/P(average) at F. That is the usual scale; it has not been checked against the BORA
# paper. All the figures are made up for illustration.

rgraph 1
title "BORA: a valve left open after maintenance"

param average "Industry average" = 0.01
param low = average / 10
param high = average * 10

param q_a = low / average
param q_b = (q_a + 1) / 2
param q_f = high / average
param q_d = 1 + (q_f - 1) / 3
param q_e = 1 + (q_f - 1) * 2 / 3

# Before an audit each rating is uncertain. After it, use --given procedures=D.
rif procedures, workload { prior = { A: 0.05, B: 0.2, C: 0.5, D: 0.15, E: 0.07, F: 0.03 } }

param q_procedures = by procedures { A: q_a, B: q_b, C: 1, D: q_d, E: q_e, F: q_f }
param q_workload = by workload { A: q_a, B: q_b, C: 1, D: q_d, E: q_e, F: q_f }

event LEFT_OPEN "The valve is left open" {
    probability = average * (0.6 * q_procedures + 0.4 * q_workload)
}
event NOT_SEEN "The check misses it" { probability = 0.05 * (0.5 + 0.5 * q_workload) }

gate release "Release at start-up" = LEFT_OPEN and NOT_SEEN
