"""Links as linear operators: tiles, paths, sums and coupled layers."""
