"""What we fetch and what we write."""
