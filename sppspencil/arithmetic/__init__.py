"""Precision, exact conversions and packed polynomials."""
