rgraph 1
title "What release 2 added for a whole plant"
mission 1 y

house grid_lost, b_out = false
event A_out, B_out, A, B, C, DIESEL, OPERATOR, VENT { probability = 0.01 }
event FAN1, FAN2 { rate = 1e-4 /h, repair = 24 h }
ccf trains { members = [A, B, C], alpha_staggered = [0.95, 0.04, 0.01] }

gate cooling = (A_out or A) and (B_out or B or b_out) and (C or (grid_lost and DIESEL))
gate fans = FAN1 and FAN2

event_tree blackout {
    frequency = 0.1 /y
    houses = { grid_lost: true }
    consequences = { safe: 0, damage: 100 }
    at_mission_end = true
    cooling works -> safe
    cooling fails -> damage
}
event_tree overheating {
    frequency = fans
    consequences = { safe: 0, damage: 100 }
    cooling works -> safe
    cooling fails -> venting { houses = { VENT: true } }
}
event_tree venting { VENT works -> safe, VENT fails -> damage }

substitution one_at_a_time { hypothesis = A_out and B_out, target = false }
substitution recovery { hypothesis = DIESEL and A_out, target = OPERATOR }
alignment year {
    phase normal { fraction = 98% }
    phase overhaul { fraction = 2%, houses = { b_out: true } }
}

require frequency(damage) < 1e-3 /y
