# A subsea pump: from topside failure rates to subsea ones, by Rahimi and Rausand's method.
#
# Data: M. Costeira's thesis on failure-rate prediction for subsea equipment, Técnico Lisboa, 2018.
# The total is its 229.4406 per 1e6 h.

rgraph 1
title "Subsea pump"

rif maintenance "Frequency of maintenance"
rif loads "Loads and capacity"
rif location "Location of operation"

# A score runs from -3 (far better than topside) to 3 (far worse).
influence pump "Subsea pump" {
    bounds = [0.3, 1.1]

    cause MFG "Mechanical failure" { scores = { maintenance: 1 } }
    cause BLK "Blockage" { scores = { loads: 0 } }
    cause IFG "Instrument failure" { scores = { maintenance: 0, location: -2 } }
    cause CF "Control failure" { scores = { location: 1 } }

    mode FTS "Fails to start" { rate = 40.73 /1e6h, causes = { MFG: 1 } }
    mode LOO "Low output" { rate = 81.46 /1e6h, causes = { MFG: 0.75, BLK: 0.25 } }
    mode UST "Spurious stop" { rate = 101.82 /1e6h, causes = { IFG: 0.2, CF: 0.8 } }
}
