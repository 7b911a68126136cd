"""Links within a household, from relation, order of rows, age, status and surname."""
