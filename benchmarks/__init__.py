"""Speed and memory, beside a peer in the same run. Run: make bench, or make bench ARGS="sight scale"."""
