"""Figures by age: finding them, a plain reading of them, and the table, counts or fertility built from that."""
