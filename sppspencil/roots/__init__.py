"""Zeros of an analytic function that is given by local series. Knows nothing of ODEs."""
