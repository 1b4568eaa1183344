"""The problem in host-free terms: parameters, results and trials."""
