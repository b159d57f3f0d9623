"""Our own benchmark. Each ratio is to a peer in the same run, and the answers must agree."""
