"""One module for each method of placing APs: `best`, and the paper's."""
