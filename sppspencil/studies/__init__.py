"""What users ask for: eigenvalues, eigenfunctions, verification, sweeps, scattering, proofs."""
