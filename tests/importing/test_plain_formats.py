"""Names and rare statements in OBJ, STL and PLY, and the formats that are only recognised."""

import numpy as np
import pytest

import roomgeo as rg
from tests.importing.reading import areas, read, triangles
from tests.importing.test_formats import VERTICES, text, zipped


def parts(model):
    return {label.name: pytest.approx(areas(triangles(model, label.name)).sum()) for label in model.labels}


def test_obj_faces_keep_their_names_whatever_their_sizes(write):
    faces = (
        "f 1 2 8\no floor\nf 1 2 3 \\ \n 4 5 6 # an L\no desk\ng top#1\nf -8 -7 -1 -2\ng default\nfo 5 6 12\nl 1 2\n"
    )
    model = read(write("a.obj", text(VERTICES, "v ") + faces))
    assert parts(model) == {"": 4.5, "floor": 27, "desk/top#1": 18, "desk": 9}
    assert "1 line," in model.notes[0]


def test_a_name_that_ends_in_the_byte_of_a_backslash_takes_no_face_with_it(write):
    assert len(read(write("a.obj", (text(VERTICES, "v ") + "g 表\nf 1 2 3\nf 1 3 4\n").encode("cp932"))).faces) == 2


def test_stl_solids_keep_their_names_and_their_polygons(write):
    def solid(name, corners):
        loop = text(np.array(VERTICES)[corners], "vertex ")
        return (
            f"solid {name}\n" + f"facet normal 0 0 0\nouter loop\n{loop}endloop\nendfacet\n" * 3 + f"endsolid {name}\n"
        )

    model = read(write("a.stl", solid("Vertex Wall", [4, 5, 11, 10]) + solid("Floor", [0, 1, 2, 3, 4, 5])))
    assert parts(model) == {"Vertex Wall": 3 * 18, "Floor": 3 * 27}


def ply(elements, rows, points=VERTICES):
    head = (
        f"ply\nformat ascii 1.0\ncomment no end_header\nelement vertex {len(points)}\n{text('XYZ', 'property float ')}"
    )
    return f"{head}{elements}end_header\n{text(points)}{rows}"


def test_ply_faces_and_strips_are_read_together(write):
    elements = (
        "element face 1\nproperty list uchar int corners\nelement tristrips 2\nproperty list int int vertex_indices\n"
    )
    model = read(write("a.ply", ply(elements, "6 0 1 2 3 4 5\n4 4 5 10 11\n3 0 1 6\n")))
    assert areas(triangles(model)).sum() == pytest.approx(27 + 18 + 4.5)


def test_a_cloud_with_one_face_is_not_lost_in_silence(write):
    model = read(
        write("a.ply", ply("element face 1\nproperty list uchar int vertex_index\n", "3 0 1 2\n", VERTICES * 9))
    )
    assert "105 loose points" in model.notes[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (ply("element patch 1\nproperty list uchar int vertex_indices\n", "3 0 1 2\n"), 'element "patch"'),
        (text(VERTICES, "v ") + "f 1 2 3\ncall wall.obj\n", r"another file \(call\)"),
        ("4OFF\n3 1 0\n0 0 0 2\n1 0 0 2\n0 1 0 2\n3 0 1 2\n", "4OFF"),
    ],
    ids=["ply", "obj", "off"],
)
def test_what_is_not_read_is_refused_by_name(write, content, words):
    with pytest.raises(rg.RoomgeoError, match=words):
        read(write("a.dat", content))


@pytest.mark.parametrize(
    ("suffix", "start", "words"),
    [
        ("dwg", b"AC1032\0\0\0\0\0", "DWG.*DXF"),
        ("skp", b"\xff\xfe\xff\x0e" + "SketchUp Model".encode("utf-16-le"), "SKP.*Export > 3D Model"),
        ("fbx", b"Kaydara FBX Binary  \0\x1a\0", "FBX.*GLB"),
        ("fbx", b"; FBX 7.4.0 project file\n" + b"1,2,3\n" * 99, "FBX.*GLB"),
        ("rvt", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + "BasicFileInfo".encode("utf-16-le"), "RVT.*IFC"),
        ("sh3d", zipped(Home="", chair_dae="<COLLADA/>"), "SH3D.*OBJ"),
        ("wrl", b"#VRML V1.0 ascii\n", "VRML.*PLY"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_closed_format_is_known_by_content_or_suffix(write, suffix, start, words):
    for path in (write("a.obj", start), write(f"a.{suffix.upper()}", b"\x01\x02\x03")):
        with pytest.raises(rg.RoomgeoError, match=words):
            rg.load(path)
