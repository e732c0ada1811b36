"""The step p(λ) = −(JᵀJ + λM)⁻¹Jᵀr, for a radius, a residual ratio q or a given λ."""
