# A subsea control module (SCM) as a Markov model.
#
# Data: A. Bitanov, "Reliability study of Subsea Control Module with focus on statistical
# methods", NTNU, 2015. The failure frequency agrees with its 20.424e-6 /h. The three small state
# probabilities that it prints do not follow from its rates.

rgraph 1
title "Subsea control module"
mission 1 y

markov scm "The module is not fully operating" {
    start = operating
    down = [critical, degraded, incipient]

    operating -> critical at 5.3e-6 /h
    operating -> degraded at 11.26e-6 /h
    operating -> incipient at 3.87e-6 /h

    critical -> operating at 0.039 /h
    degraded -> operating at 0.069 /h
    incipient -> operating at 0.357 /h
}
