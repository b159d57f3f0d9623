"""What is known of the replacement polytope: valid inequalities, generators and an oracle."""
