"""A problem on the unit square whose optimum is y = sin(pi x) sin(pi y), u = 2 pi^2 y.

Without constraints, beta Lap^2 y + y = target, and Lap^2 y = 4 pi^4 y.
"""

import math

import ocfem

STATE = "sin(pi*x)*sin(pi*y)"
CONTROL = f"2*pi^2*{STATE}"


def target(beta):
    return f"(1 + 4*pi^4*{beta})*{STATE}"


def problem(beta=0.01, **more):
    return ocfem.PoissonControl(target=target(beta), beta=beta, **more)


def objective(beta=0.01):
    weight = 4 * math.pi**4 * beta
    return (weight**2 + weight) / 8
