# Brissaud's method: a rate is the sum of its parts' shares, each times one coefficient for each
# factor that bears on that part. All the figures are made up for illustration.

rgraph 1
title "Brissaud's method: a pressure relief valve"

rif fluid "The fluid" { prior = { clean: 0.6, corrosive: 0.4 } }
rif loading "Demands on the valve" { prior = { light: 0.3, normal: 0.5, heavy: 0.2 } }

param baseline "Rate in average conditions" = 2e-6 /h

param poppet =
    70% * by fluid { clean: 0.8, corrosive: 2 } * by loading { light: 0.7, normal: 1, heavy: 1.6 }
param seal = 5% * by fluid { clean: 0.5, corrosive: 3 }
param spring = 25% * by loading { light: 0.5, normal: 1, heavy: 2.5 }

param lambda_valve = baseline * (poppet + seal + spring)

event PSV "The valve stays shut" { rate = lambda_valve, test = 1 y }
gate no_relief "Pressure is not relieved" = PSV
