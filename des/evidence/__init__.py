"""Historical sources: their files, the records that runs would leave, and their measures."""
