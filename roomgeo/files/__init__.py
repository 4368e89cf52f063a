"""The room file, tables, saved rooms and plans, and exports for other simulators."""
