"""Functions of x: eigenfunctions, initial value problems and scattering data.

From an eigenvalue to u(x), where each step works at one accuracy and `estimate.refined` raises that:

| module | its step |
|---|---|
| `eigenfunction`, `sharpen` | refine the eigenvalue, and fix the norm and the phase |
| `modes` | start a solution from each end, and join the two |
| `principal`, `tails` | that solution beside a singular end, and beyond an open end's cut |
| `panel_solutions`, `trajectory` | carry it across one panel, and from panel to panel |
| `pointwise` | its components and slopes at x, each an `estimate.Estimate` |
| `function_of_x` | return those once they have their digits |

`norms` and `levin` integrate |u|**2 on the panels' polynomials. `inner_product` samples any product, with
`quadrature_rule`, as far out as `far_edges` says. `wkb` forecasts sizes and costs, and sets no digit.
"""
