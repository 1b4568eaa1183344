"""It holds only a name that old pickles need."""
