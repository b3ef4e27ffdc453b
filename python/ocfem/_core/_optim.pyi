from enum import Enum

def cholesky_backend() -> str: ...

class Solver(Enum):
    automatic = 0
    multigrid = 1
    cholesky = 2
    interior_point = 3
    uzawa = 4

class Settings:
    solver: Solver
    tolerance: float
