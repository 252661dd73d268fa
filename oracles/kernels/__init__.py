"""Numba kernels that pivot on small dense tableaux or take Newton steps."""
