"""What stands behind `Mesh`: checks, tags, generators, refinement and files."""
