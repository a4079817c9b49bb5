# A kick is met with the blue pod of the BOP, or else with the yellow one, if the crew can switch.
#
# The pods, with the common causes that they share, are those of bop.rg. The frequency of kicks,
# the chance that the switch-over fails, and the weights are made up for illustration.

rgraph 1
title "Switching between the pods of a BOP"

import "bop.rg"

event CREW "The crew does not switch in time" { probability = 0.02 }

gate switchover "The switch-over fails" = CREW or PSVL
gate shared "Equipment that serves both pods fails" = FCEEH or SVLE or panels or supply or conduits

event_tree kick "Kick while drilling" {
    frequency = 0.5 /y
    consequences = { sealed: 0, sealed_late: 1, blowout: 1000 }

    shared works, blue_pod works -> sealed
    shared works, blue_pod fails, switchover works, yellow_pod works -> sealed_late
    shared works, blue_pod fails, switchover works, yellow_pod fails -> blowout
    shared works, blue_pod fails, switchover fails -> blowout
    shared fails -> blowout
}

require frequency(blowout) < 1e-3 /y
