"""Signal processing that methods are built from."""
