# Two supply lines with a crossover: a network that no mix of series and parallel can describe.
#
# All the figures are made up for illustration.

rgraph 1
title "Hydraulic supply with a crossover"
mission 1 y

event PUMP_A, PUMP_B "Pump" { rate = 5e-5 /h, repair = 48 h }
event LINE_A, LINE_B "Umbilical line" { rate = 2e-6 /h, repair = 30 d }
event CROSSOVER "Crossover valve" { rate = 3e-6 /h, test = 3 mo }

rbd supply "No supply reaches the tree" {
    in -> PUMP_A -> LINE_A -> out
    in -> PUMP_B -> LINE_B -> out
    PUMP_A -> CROSSOVER -> LINE_B
    PUMP_B -> CROSSOVER -> LINE_A
}
