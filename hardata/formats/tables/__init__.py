"""What CSV files and worksheets share: rows of text become a header in `layout`, `scan` and `assemble`."""
