"""The LP and MPS formats, for linear models. Numbers are read as the decimals that they are."""
