"""The benchmark tasks. `kinds.py` lists them."""
