"""Rules for any method. A `Guard` can refuse a stroke; `fallback` and `dropout` deal with breaks in the stream."""
