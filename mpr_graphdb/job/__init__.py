"""What to rank: the job, and the file that defines jobs."""
