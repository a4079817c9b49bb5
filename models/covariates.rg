# Two ways in which covariates change a life. All the figures are made up for illustration.
#
# Proportional hazards multiply the rate by exp(b1 * x1 + b2 * x2). Accelerated failure time
# multiplies the Weibull scale by such a factor, so there a negative coefficient shortens the life.

rgraph 1
title "Proportional hazards and accelerated life"
mission 5 y

rif sand "Sand in the flow" { prior = { none: 0.75, some: 0.25 } }

param x_sand = by sand { none: 0, some: 1 }
param x_heat "Tens of degrees above the design temperature" = 1.5

event CHOKE "Choke fails" { rate = 3e-6 /h * exp(0.9 * x_sand + 0.2 * x_heat) }
event SEAL "Seal wears out" {
    wear = weibull(shape = 2.5, scale = 20 y * exp(-0.4 * x_sand - 0.1 * x_heat))
}

gate proportional_hazards "The choke has failed" = CHOKE
gate accelerated_life "The seal has failed" = SEAL
