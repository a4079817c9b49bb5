"""Standby, order of failure and shared repair: generated Markov chains under the BDD."""
