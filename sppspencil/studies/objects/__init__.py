"""The method's objects: formal powers, Phi's series, solutions, eigenfunctions and scattering data."""
