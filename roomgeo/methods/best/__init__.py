"""The method `best`, step by step."""
