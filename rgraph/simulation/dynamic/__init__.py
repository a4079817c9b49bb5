"""Standby, order of failure and shared repair, simulated one step at a time in many lives at once.

It is written from the manual, and shares nothing with the solver of Markov chains that it checks.
"""
