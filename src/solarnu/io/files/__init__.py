"""This package fetches published data, writes the results, and looks after caches and digests."""
