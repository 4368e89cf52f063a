"""The experiments of the paper, as independent runs that can be spread out and resumed."""
