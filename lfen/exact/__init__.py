"""Methods that prove bounds: the paper's formulations, enumeration, branch and bound."""
