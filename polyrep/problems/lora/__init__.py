"""Level of repair analysis (Basten, Schutten and van der Heijden 2009)."""
