"""Log-derivative propagators: arrays in, Y and node count out. Private."""
