"""What a finished study shows. It knows no host, and the search does not use it."""
