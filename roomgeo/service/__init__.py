"""Who serves whom: sites, demands, and the one protocol that links them."""
