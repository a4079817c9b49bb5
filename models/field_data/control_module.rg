# From field records to a PFD: a shutdown through two redundant subsea control modules.
#
# The records are generated, and the test interval and the common-cause share are made up.
# fitted.rg is written by:
#
#     rgraph fit records.csv --model weibull --mode mode --name scm -o fitted.rg

rgraph 1
title "Shutdown through two control modules"
mission 8 y

import "fitted.rg"

param tau "Time between proof tests" = 6 mo

event ELECTRONICS_A, ELECTRONICS_B "Electronics fail" { wear = scm_electronics_life, test = tau }
event HYDRAULICS_A, HYDRAULICS_B "Hydraulics fail" { wear = scm_hydraulics_life, test = tau }
event VALVE_A, VALVE_B "Control valve sticks" { wear = scm_valve_sticks_life, test = tau }

ccf hydraulics { members = [HYDRAULICS_A, HYDRAULICS_B], beta = 10% }

gate module_a "Module A does not act" = ELECTRONICS_A or HYDRAULICS_A or VALVE_A
gate module_b "Module B does not act" = ELECTRONICS_B or HYDRAULICS_B or VALVE_B
gate no_shutdown "Neither module shuts the well in" = module_a and module_b

# For comparison: one module alone, from the fit to all the modes together.
event MODULE "The only module fails" { wear = scm_life, test = tau }
gate no_redundancy "A single module does not shut the well in" = MODULE

require sil(no_shutdown) >= 3
