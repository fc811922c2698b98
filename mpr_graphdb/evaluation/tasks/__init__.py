"""What rankings are asked to find, each with a validation part that chooses and a test part that reports."""
