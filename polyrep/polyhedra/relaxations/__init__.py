"""Questions about an LP relaxation: integrality, strength and projections."""
