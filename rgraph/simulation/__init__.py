"""Monte Carlo of failures, tests and repairs.

It checks the analytic path, so it must never use that path's laws, diagrams or quadrature.
"""
