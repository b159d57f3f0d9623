"""Branch and cut in SCIP, and the plugins through which SCIP calls us."""
