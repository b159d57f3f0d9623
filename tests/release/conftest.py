# Scripts and stored files, which --doctest-modules must not import.
collect_ignore_glob = ["record.py", "*/scripts", "*/plans"]
