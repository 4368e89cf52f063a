"""The room file, tables, and saved rooms and plans."""
