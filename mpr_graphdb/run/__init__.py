"""Compose the stages: extract, rank, store."""
