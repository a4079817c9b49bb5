# A subsea pump station whose data are in three tables beside this file.
#
# The pump's scores, weights and rates are those of pump.rg. The other events are made up.

rgraph 1
title "Pump station, from tables"
mission 5 y

param tau "Time between proof tests" = 6 mo

import "events.csv"

rif maintenance "Frequency of maintenance"
rif loads "Loads and capacity"
rif location "Location of operation"

influence pump "Subsea pump" { bounds = [0.3, 1.1], scores = "scores.csv", modes = "modes.csv" }

event PUMP "The standby pump fails to start" { rate = pump.FTS, test = 1 mo }

gate no_signal "Low flow is not seen" = `FT-101A` and `FT-101B`
gate no_standby "The standby pump does not take over" = no_signal or PLC or `XV-102` or PUMP or CREW
