"""Pictures. Importing this package imports Matplotlib."""

from .fields import plot_function, plot_solution
from .history import plot_history
from .meshes import plot_mesh

__all__ = ["plot_function", "plot_history", "plot_mesh", "plot_solution"]
