"""The paper's model as a MILP, for small problems."""
