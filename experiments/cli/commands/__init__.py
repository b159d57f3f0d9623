"""One file for each command: it reads the flags, calls the job and shows the result."""
