"""The paper's oracle in Pyomo: its building blocks, the solvers, and the process that runs them."""
