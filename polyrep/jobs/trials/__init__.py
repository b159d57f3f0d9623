"""The parts of `conjecture`: a family of inequalities is tried on one instance after another."""
