"""What a graph offers, what a job would read from it, and a first job file."""
