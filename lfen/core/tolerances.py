"""Every tolerance that decides an answer. Payoffs are scaled to [0, 1] throughout."""

# Payoffs closer than this are tied, so a reply with at most this regret is an equilibrium.
# It lies well above rounding error and well below any difference that users mean.
TIE = 1e-9

# An interval this narrow is a number. Solvers that work to TIE per row reach it.
CLOSED = 2e-7

# A pessimistic proof ignores commitments that escape a bad equilibrium by less than this:
# the oracles could not tell them from ties.
STRICT = 4 * TIE

# A pessimistic search counts replies with this much regret as equilibria. Otherwise it would
# creep up to the edge of TIE, where another program's rounding could decide the other way.
CLEARANCE = 10 * STRICT

# How far inside its region a returned commitment lies, as a distance between probabilities.
# Rounding to six decimals moves it less than that.
MARGIN = 5e-6

# Two oracles disagree when their intervals are further apart than this.
AGREEMENT = 1e-6

# The simplex kernels treat smaller tableau entries as rounding error.
PIVOT = 1e-11

# A polished equilibrium is exact but for rounding: no action that it plays loses more.
POLISHED = 1e-12

# An approximate equilibrium may give this much probability to an action that is not played.
NOISE = 1e-3

# Polishing that moves a probability further than this has left the point that it was given.
NEARBY = 0.05

# What a MIP solver may violate a row or an integrality by. It exceeds TIE, so that no
# equilibrium is cut off; the false ones that it lets in are caught by the regret check.
FEASIBILITY = 1e-8

# Scaled payoffs that differ by less than this were equal before they were scaled.
ROUNDING = 1e-15
