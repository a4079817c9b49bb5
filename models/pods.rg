# Two control pods against three, all from one template.
#
# The rates are those of bop.rg, from Ø. K. Sætre, NTNU, 2015. The third pod is made up for
# illustration. With common cause between the pods, it gains far less than its redundancy suggests.

rgraph 1
title "Two control pods against three"

param tau "Time between function tests" = 7 d

template pod(interval) {
    event solenoid "Solenoid valve stays shut" { rate = 3.84e-6 /d, test = interval }
    event leak "Hydraulic leak" { rate = 2.3e-4 /d, test = interval }
    event regulator "Manifold regulator fails" { rate = 1.2e-3 /d, test = interval }
    event electrics "Electrics fail" { rate = 6e-4 /d, test = interval }
    event sem_a, sem_b "Electronic module fails" { rate = 9.1e-5 /d, test = interval }
    ccf modules { members = [sem_a, sem_b], beta = 5% }

    rbd down "Down" = series(solenoid, leak, regulator, electrics, parallel(sem_a, sem_b))
}

instance blue "Blue pod" = pod(tau)
instance yellow "Yellow pod" = pod(tau)
instance green "Green pod" = pod(tau)

ccf electrics { members = [blue.electrics, yellow.electrics, green.electrics], beta = 10% }

rbd two_pods "Both pods are down" = parallel(blue.down, yellow.down)
rbd three_pods "All three pods are down" = parallel(blue.down, yellow.down, green.down)
