"""Our own benchmark. Each ratio is to a peer in the same run, and the answers must agree.

Each part has a function `measure`. Its other public names are its workloads: the instances, the
configurations and the peers, which the regression suite in tests/benchmarks times as well.
"""
