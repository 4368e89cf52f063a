"""Print one Markdown table for each group named, or for all."""

import sys
from importlib import import_module

from benchmarks.measure import peer_seconds
from roomgeo.compute.kernels import CORES

GROUPS = ("sight", "search", "scale", "imports", "models", "tracing", "explorer")

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(GROUPS):
        sys.exit(f"unknown group {unknown.pop()}. Choose from: {', '.join(GROUPS)}.")
    print(f"On {CORES} cores, Open3D casts the peer matrix in {peer_seconds():.2f} s.")
    for group in sys.argv[1:] or GROUPS:
        print(f"\n| {group.title()} | Time | Peer matrices | Result |\n|---|---|---|---|")
        for name, seconds, result in import_module(f"benchmarks.{group}").rows():
            print(f"| {name} | {seconds:.3g} s | {seconds / peer_seconds():.3g} | {result} |", flush=True)
