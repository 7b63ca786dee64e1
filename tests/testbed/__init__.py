"""Stand-ins, and data whose answers are known. The tests and the benchmarks share them."""
