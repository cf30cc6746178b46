"""A row for each life: its columns, a plain reading of them, and the records built from that."""
