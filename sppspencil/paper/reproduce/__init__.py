"""The paper's four tables and five figures, recomputed. `sppspencil reproduce` runs them."""
