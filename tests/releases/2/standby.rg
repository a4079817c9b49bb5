rgraph 1
title "What release 2 added for standby, order and repair"
mission 1 y

event A, B { rate = 1e-3 /h, dormancy = 10%, repair = 10 h }
event POWER { rate = 1e-5 /h, repair = 4 h }
event C, D, F, G, H { rate = 2e-5 /h }
event SEAL { rate = 1e-4 /h, stages = 3 }
markov relief { start = ok, down = [hidden], ok -> hidden at 1e-6 /h, hidden -> ok every 6 mo }

gate pumps = spare(A, B, switch_failure = 2%)
rbd coolers = standby(G, H)
gate top = pumps or pand(C, D) or por(SEAL, C) or (D and F) or (coolers and relief)

dependency blackout { trigger = POWER, fails = [A, B], probability = 50% }
restriction one_way { exclusive = [C, F] }
crew fitter { members = [A, B], size = 1 }
