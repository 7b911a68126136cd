"""Finding a table's shape: which cells are ages, whom they describe, and where the numbers are."""
