"""What gates and circuits mean, and whether two of them mean the same."""
