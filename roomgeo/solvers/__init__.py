"""Set cover, maximum coverage and bounds. Bits go in and row numbers come out; nothing here knows a room."""
