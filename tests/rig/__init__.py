"""Real parts for tests and benchmarks: jackd, the daemon, OSC listeners, recordings and test signals."""
