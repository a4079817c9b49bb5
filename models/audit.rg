# An audit finding and two field failures take a pair of valves from SIL 3 to SIL 2.
#
# All the figures are made up for illustration. Neither piece of evidence is enough alone:
#
#   rgraph pfd audit.rg                                    the failures only: SIL 3
#   rgraph pfd audit.rg --scenario audited --set failures=0 --set "exposure=1 h"
#                                                          the audit only: SIL 3
#   rgraph pfd audit.rg --scenario audited                 both: SIL 2
#   rgraph infer audit.rg --scenario audited

rgraph 1
title "Shutdown valves after an audit"

rif competence "Competence of the maintenance crew" { prior = { high: 0.7, low: 0.3 } }
rif maintenance "Quality of maintenance" {
    when competence = high { good: 0.9, poor: 0.1 }
    when competence = low { good: 0.4, poor: 0.6 }
}

param lambda_v "Failure rate of a valve" = by maintenance { good: 1e-6 /h, poor: 5e-6 /h }
param tau "Time between proof tests" = 17 mo

# One crew maintains both valves, so they tend to be good or poor together.
event V1, V2 "Valve fails to close" { rate = lambda_v, test = tau }
gate no_shutdown "Neither valve closes" = V1 and V2

param failures "Failures in the fleet so far" = 2
param exposure "Time in service of the fleet" = 400000 h
observe lambda_v { failures = failures, exposure = exposure }

scenario audited "The audit finds the crew's competence low" { competence = low }
