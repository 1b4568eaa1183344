"""The guide: small surrogate models that rank an algorithm's candidate moves."""
