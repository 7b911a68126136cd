"""A scenario for a country, from the UN's World Population Prospects."""
