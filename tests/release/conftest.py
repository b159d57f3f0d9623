# A script and stored plugins, which --doctest-modules must not import.
collect_ignore_glob = ["record.py", "*/plans", "*/models"]
