"""Price files, read in stages: bytes → rows of cells → a table → a column → a Series."""
