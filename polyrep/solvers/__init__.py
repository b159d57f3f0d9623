"""The bridges to SCIP and HiGHS, which compute in floating point."""
