"""The files that come with roomgeo."""

from pathlib import Path

_SAMPLE_SUFFIXES = (".toml", ".glb", ".ply")


def bundled(folder: str) -> Path:
    """The folder "notebooks" or "meshes". It lies inside an installed package, and beside a checked-out one."""
    package = Path(__file__).parents[1]
    if (package / folder).is_dir():
        return package / folder
    return package.parent / folder


def sample_files() -> dict[str, Path]:
    """The file of each sample room, by the room's name."""
    paths = sorted(bundled("meshes").glob("*.*"))
    return {path.stem: path for path in paths if path.suffix in _SAMPLE_SUFFIXES}
