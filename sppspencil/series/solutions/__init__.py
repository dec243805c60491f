"""Solutions as functions of x, at one lam or as Taylor coefficients in lam, each with its error."""
