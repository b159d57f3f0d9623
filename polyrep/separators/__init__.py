"""What a separator is, and how a problem offers its own. The general ones are in `cuts`."""
