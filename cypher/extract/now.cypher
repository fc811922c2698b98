// Returns the server's clock, in Unix milliseconds.
RETURN timestamp()
