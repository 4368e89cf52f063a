"""The ways in which glTF adds, moves and hides geometry."""

import base64
import json

import numpy as np
import pytest
from scipy.spatial import KDTree

import roomgeo as rg
from roomgeo.importing.readers import meshopt
from roomgeo.importing.readers.gltf import header_of
from roomgeo.importing.readers.gltf_buffers import Buffers
from tests.importing.reading import FORMATS, assert_same_surface, read, ripples, triangles

CORNERS = np.array([(0, 0, 0), (1, 0, 0), (0, 2, 0)], "<f4")
QUARTER = [0, 0, 0.5**0.5, 0.5**0.5]
TURNED = np.array([(0, 0, 0), (0, 1, 0), (-2, 0, 0)])
KINDS = {"int8": 5120, "uint8": 5121, "int16": 5122, "uint16": 5123, "float32": 5126}


@pytest.fixture
def gltf(write):
    """Read a file with an accessor for each array, one mesh of the first, and one node unless others are given."""

    def gltf(*arrays, primitive=(), mesh=(), accessor=(), **header):
        arrays = [array.reshape(len(array), -1) for array in arrays or [CORNERS]]
        uris = ["data:application/octet-stream;base64," + base64.b64encode(a.tobytes()).decode() for a in arrays]
        types = {1: "SCALAR", 3: "VEC3", 4: "VEC4", 16: "MAT4"}
        usual = {
            "asset": {"version": "2.0"},
            "buffers": [{"uri": uri, "byteLength": a.nbytes} for uri, a in zip(uris, arrays, strict=True)],
            "bufferViews": [{"buffer": i, "byteLength": a.nbytes} for i, a in enumerate(arrays)],
            "accessors": [
                {"bufferView": i, "count": len(a), "type": types[a.shape[1]], "componentType": KINDS[a.dtype.name]}
                for i, a in enumerate(arrays)
            ],
            "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, **dict(primitive)}], **dict(mesh)}],
            "nodes": [{"mesh": 0}],
            "scenes": [{"nodes": [0]}],
        }
        usual["accessors"][0].update(accessor)
        return read(write("a.gltf", json.dumps(usual | header)))

    return gltf


def test_a_strip_is_its_triangles(gltf):
    points = np.array([(x, y, x * x) for x in range(3) for y in range(2)], "<f4")
    assert_same_surface(triangles(gltf(points, primitive={"mode": 5})), [points[i : i + 3] for i in range(4)])


def test_normalized_positions_are_scaled(gltf):
    model = gltf(np.array([(0, 0, 0), (127, 0, 0), (0, -128, 0)], "i1"), accessor={"normalized": True})
    assert model.vertices.tolist() == [[0, 0, 0], [1, 0, 0], [0, -1, 0]]


def test_a_node_scales_then_turns_then_shifts_within_its_parent(gltf):
    parent = {"children": [1], "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 5, 0, 0, 1], "name": "desk"}
    model = gltf(nodes=[parent, {"mesh": 0, "scale": [3, 1, 1], "rotation": QUARTER, "translation": [0, 0, 1]}])
    assert_same_surface(triangles(model, "desk"), [[(5, 0, 1), (5, 3, 1), (3, 0, 1)]])


@pytest.mark.parametrize(("node", "shift"), [({}, 2), ({"weights": [1]}, 4)])
def test_morph_targets_have_their_default_weights(gltf, node, shift):
    target, primitive = np.full((3, 3), 4, "<f4"), {"targets": [{"POSITION": 1}]}
    model = gltf(CORNERS, target, primitive=primitive, mesh={"weights": [0.5]}, nodes=[{"mesh": 0, **node}])
    assert_same_surface(triangles(model), [CORNERS + shift])


def test_a_skin_follows_its_joints_and_not_its_node(gltf):
    bones, shares = np.array([(0, 1, 0, 0)] * 3, "u1"), np.array([(1, 0, 0, 0), (0, 1, 0, 0), (0.5, 0.5, 0, 0)], "<f4")
    binds = np.array([np.eye(4)] * 2, "<f4")
    binds[1, 3, :3] = (0, 0, -1)
    model = gltf(
        *(CORNERS, bones, shares, binds),
        primitive={"attributes": {"POSITION": 0, "JOINTS_0": 1, "WEIGHTS_0": 2}},
        nodes=[
            {"mesh": 0, "skin": 0, "scale": [9, 9, 9]},
            {"rotation": QUARTER, "children": [2]},
            {"translation": [0, 0, 5]},
        ],
        skins=[{"joints": [1, 2], "inverseBindMatrices": 3}],
        scenes=[{"nodes": [0, 1]}],
    )
    assert_same_surface(triangles(model), [TURNED + np.outer([0, 4, 2], [0, 0, 1])])


def test_instances_lie_within_their_node_and_do_not_copy_its_children(gltf):
    copies = {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 1}}}
    nodes = [{"mesh": 0, "rotation": QUARTER, "extensions": copies, "children": [1]}, {"mesh": 0}]
    model = gltf(CORNERS, np.array([(3, 0, 0), (7, 0, 0)], "<f4"), nodes=nodes)
    assert_same_surface(triangles(model), [TURNED + np.array([0, y, 0]) for y in (0, 3, 7)])


def test_what_is_passed_over_is_noted(gltf):
    hidden = {"mesh": 0, "extensions": {"KHR_node_visibility": {"visible": False}}}
    model = gltf(
        meshes=[{"primitives": [{"attributes": {"POSITION": 0}, "mode": mode} for mode in (0, 3, 4)]}],
        nodes=[{"mesh": 0, "translation": [9, 0, 0]}, {"mesh": 0}, hidden],
        scenes=[{"nodes": [0]}, {"nodes": [1, 2]}],
        scene=1,
        extensionsUsed=["ACME_walls", "KHR_texture_basisu", "KHR_node_visibility"],
        extensionsRequired=["KHR_texture_basisu"],
    )
    assert_same_surface(triangles(model), [CORNERS])
    for words in ("1 other scene", "1 node, hidden", "1 line set", "3 loose points", "extension ACME_walls;"):
        assert words in " ".join(model.notes)


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ({"nodes": [{}] * 200_001}, "200,001 parts"),
        ({"nodes": [{"children": [i + 1]} for i in range(2000)] + [{"mesh": 0}]}, "nested 1,001 deep"),
        ({"nodes": [{"children": [i + 1] * 2} for i in range(60)] + [{"mesh": 0}]}, "parts or more"),
        ({"nodes": [{"children": [1]}, {"mesh": 0, "children": [0]}]}, "contains itself"),
        ({"nodes": [{"mesh": -1}]}, r"meshes\[-1\]"),
        ({"accessor": {"count": 10**9}}, "limit is 10,000,000"),
        ({"accessor": {"count": 6}}, "ends before the last of its 6"),
        ({"asset": {"version": "1.0"}}, "glTF 1.0"),
    ],
)
def test_bad_graphs_are_refused(gltf, header, words):
    with pytest.raises(rg.RoomgeoError, match=words):
        gltf(**header)


# Written by gltfpack 1.3 with -mi and: -cc; -cz -vpf; -cz -noq.
@pytest.mark.parametrize("name", ["ext", "khr", "floats"])
def test_gltfpack_files_hold_what_was_packed(name):
    sheet, faces, moves = ripples()
    wanted = np.concatenate([(sheet @ move[:3, :3].T + move[:3, 3])[faces] for move in moves])
    found = triangles(read(FORMATS / f"gltfpack-{name}.glb"))
    distances, nearest = KDTree(wanted.mean(axis=1)).query(found.mean(axis=1))
    assert sorted(nearest) == list(range(len(wanted)))
    assert distances.max() < 0.005


def test_compiled_loops_unpack_the_same(monkeypatch):
    plain = read(FORMATS / "gltfpack-khr.glb")
    monkeypatch.setattr(meshopt, "_COMPILE_FROM", 0)
    assert np.array_equal(triangles(read(FORMATS / "gltfpack-khr.glb")), triangles(plain))


def test_an_index_sequence_is_unpacked():
    packed = bytes.fromhex("d1000404c18b11040504002b0a00000000")  # by meshoptimizer's encodeIndexSequence
    indices = np.frombuffer(meshopt.unpacked(packed, 10, 4, "INDICES"), "<u4")
    assert indices.tolist() == [0, 1, 2, 70000, 3, 70001, 4, 4, 69990, 1]


def test_a_stream_that_ends_early_is_refused():
    data = (FORMATS / "gltfpack-ext.glb").read_bytes()
    header = header_of(data)
    for view in header["bufferViews"]:
        view["extensions"]["EXT_meshopt_compression"]["byteLength"] -= 3
    for index in range(len(header["accessors"])):
        with pytest.raises(rg.RoomgeoError, match="meshopt cannot be unpacked"):
            Buffers(header, data, FORMATS).accessor(index)
