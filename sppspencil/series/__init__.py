"""Panels, the kernel, and the characteristic function as a local power series."""
