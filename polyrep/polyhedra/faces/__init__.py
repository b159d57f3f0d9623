"""Whether an inequality is valid or a facet, with evidence, and the check of that evidence."""
