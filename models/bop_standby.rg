# The two control pods of a subsea BOP as a standby pair, with a switch and one repair vessel.
#
# The failure rates and the beta factor are those of bop.rg, from Ø. K. Sætre, NTNU, 2015. Each rate
# here is a rounded sum over parts of a pod there, without its doubled modules and PLCs.
#
# All else is made up for illustration: which failures show at once, the dormancy, the chance that
# the change-over fails, the vessel and its repair time. What a test finds is mended at once, with
# no vessel. Compare with the gate `pods` of bop.rg, where both run and every failure is like that.

rgraph 1
title "The pods of a BOP in standby"
mission 12 w

param tau "Time between function tests" = 7 d
param retrieval "Time to pull, mend and rerun a pod" = 5 d

template pod() {
    # Electrics and the multiplex line are live while the pod waits, and a fault raises an alarm.
    event electrics "electrics fail" { rate = 6.01e-4 /d, repair = retrieval }
    # The pod's function, its regulator, its valves and leaks. A fault waits for the next test.
    event hydraulics "hydraulics fail" { rate = 1.504e-3 /d, dormancy = 25%, test = tau }

    gate down "down" = electrics or hydraulics
}

instance blue "Blue pod" = pod()
instance yellow "Yellow pod" = pod()

gate pods "No pod controls the BOP" = spare(blue.down, yellow.down, switch_failure = 2%)

ccf electrics "Electrics of both pods" { members = [blue.electrics, yellow.electrics], beta = 10% }

crew vessel "Repair vessel" { members = [blue.electrics, yellow.electrics], size = 1 }
