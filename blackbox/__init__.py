"""Search over the leader's simplex, with parallel and cached oracle calls."""
