"""Any saved table, as rows of cells: text files and workbooks, however they were written."""
