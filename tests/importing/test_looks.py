"""A scan's colours. Each file paints the point (x, y, z) red by x and green by y, so the truth is known everywhere."""

import io
import json
import pickle
import struct
import zipfile

import DracoPy
import laspy
import numpy as np
import pytest
import shapely
import trimesh
from PIL import Image
from pye57 import E57

import roomgeo as rg
from roomgeo.geometry import look as look_module
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.levels import HeightMap
from roomgeo.geometry.look import texels
from roomgeo.geometry.room import structure_of
from roomgeo.importing import looks
from roomgeo.importing.readers import reading
from tests.importing.reading import read
from tests.rooms import shell, y_up


def truth(points):
    return np.stack([20 + 35 * points[..., 0], 20 + 50 * points[..., 1], 90 + 0 * points[..., 2]], axis=-1)


def rows(form, *arrays):
    return "".join(form.format(*row) + "\n" for row in np.column_stack(arrays).tolist())


def words(array):
    return " ".join(map(str, np.ravel(array)))


MESH = shell().subdivide()
V, F = np.array(MESH.vertices), np.array(MESH.faces)
C, UV = truth(V).round().astype(np.uint8), (V[:, :2] + 0.25) / (6.5, 4.5)
CELLS = np.stack(np.meshgrid(np.arange(65) / 10 - 0.2, 4.2 - np.arange(45) / 10, 0), axis=-1)[:, :, 0]
IMAGE = Image.fromarray(truth(CELLS).astype(np.uint8))
IMAGE.save(file := io.BytesIO(), "png")
PNG = file.getvalue()
P = np.random.default_rng(0).uniform(0.1, (6, 4, 2.5), (300, 3)).round(3)
PC = truth(P).round().astype(int)
PACKED = (PC @ [65536, 256, 1]).astype("<u4")


def textured():
    material = trimesh.visual.material.PBRMaterial(baseColorTexture=IMAGE)
    return trimesh.Trimesh(V, F, visual=trimesh.visual.TextureVisuals(UV, material), process=False)


def gltf(draco=False, uri="my%20wall.png"):
    """Its uv are stored halved and shifted, as gltfpack's are."""
    uv = (UV * (1, -1) + (0, 1) - 0.1) / 2
    use = {"index": 0, "extensions": {"KHR_texture_transform": {"scale": [2, 2], "offset": [0.1, 0.1]}}}
    primitive = {"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "indices": 2, "material": 0}
    blobs = [V.astype("<f4").tobytes(), uv.astype("<f4").tobytes(), F.astype("<u4").tobytes()]
    kinds = [("VEC3", 5126, len(V)), ("VEC2", 5126, len(V)), ("SCALAR", 5125, F.size)]
    accessors = [dict(zip(("type", "componentType", "count"), kind, strict=True)) for kind in kinds]
    if draco:
        blobs = [DracoPy.encode(V, F, tex_coord=uv)]
        ids = {item["num_components"]: item["unique_id"] for item in DracoPy.decode(blobs[0]).attributes}
        packed = {"bufferView": 0, "attributes": {"POSITION": ids[3], "TEXCOORD_0": ids[2]}}
        primitive["extensions"] = {"KHR_draco_mesh_compression": packed}
    header = {
        "asset": {"version": "2.0"},
        "buffers": [{"uri": f"{i}.bin", "byteLength": len(blob)} for i, blob in enumerate(blobs)],
        "bufferViews": [{"buffer": i, "byteLength": len(blob)} for i, blob in enumerate(blobs)],
        "accessors": accessors if draco else [item | {"bufferView": i} for i, item in enumerate(accessors)],
        "images": [{"uri": uri}],
        "textures": [{"source": 0}],
        "materials": [{"pbrMetallicRoughness": {"baseColorTexture": use}}],
        "meshes": [{"primitives": [primitive]}],
        "nodes": [{"mesh": 0}],
    }
    return {"a.gltf": json.dumps(header), "my wall.png": PNG} | {f"{i}.bin": blob for i, blob in enumerate(blobs)}


def obj(picture=PNG):
    faces = rows("f {0}/{3} {1}/{4} {2}/{5}", F + 1, -1 - F)
    text = "mtllib a b.mtl\n" + rows("v {} {} {}", V) + rows("vt {} {}", UV[::-1]) + "usemtl wall\n" + faces
    library = "newmtl wall\nKd 0 0 0\nmap_Kd -s 1 1 1 -clamp on C:\\scans\\my wall.png\n"
    return {"a.obj": text, "a b.mtl": library, "my wall.png": picture}


def ply(vertex, face, body, comment=""):
    head = f"ply\nformat ascii 1.0\n{comment}element vertex {len(V)}\n" + rows("property float {}", [*"xyz", *vertex])
    return f"{head}element face {len(F)}\nproperty list uchar int vertex_indices\n{face}end_header\n{body}"


def dae():
    def source(name, array):
        return f'<source id="{name}"><float_array>{words(array)}</float_array></source>'

    return f"""<COLLADA><asset><up_axis>Z_UP</up_axis></asset>
<library_images><image id="i"><init_from>textures/w.png</init_from></image></library_images>
<library_effects><effect id="e"><profile_COMMON><newparam sid="f"><surface><init_from>i</init_from></surface></newparam>
<newparam sid="s"><sampler2D><source>f</source></sampler2D></newparam>
<technique><lambert><diffuse><texture texture="s"/></diffuse></lambert></technique></profile_COMMON></effect>
</library_effects><library_materials><material id="m"><instance_effect url="#e"/></material></library_materials>
<library_geometries><geometry id="g"><mesh>{source("p", V)}{source("t", UV[::-1])}
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices><triangles material="k" count="{len(F)}">
<input semantic="TEXCOORD" source="#t" offset="1"/><input semantic="VERTEX" source="#v" offset="0"/>
<p>{words(np.dstack([F, len(V) - 1 - F]))}</p></triangles></mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene><node><instance_geometry url="#g"><bind_material><technique_common>
<instance_material symbol="k" target="#m"/></technique_common></bind_material></instance_geometry></node>
</visual_scene></library_visual_scenes></COLLADA>"""


def usda(colours):
    shape = f"point3f[] points = [{rows('({}, {}, {}),', V)}]\nint[] faceVertexIndices = {F.ravel().tolist()}"
    return f"""#usda 1.0
def Mesh "Room" (prepend apiSchemas = ["MaterialBindingAPI"]) {{
{shape}\nint[] faceVertexCounts = {[3] * len(F)}\n{colours}\n}}
def Material "M" {{
token outputs:surface.connect = </M/S.outputs:surface>
def Shader "S" {{\ntoken outputs:surface\ncolor3f inputs:diffuseColor.connect = </M/T.outputs:rgb>\n}}
def Shader "T" {{\nasset inputs:file = @./0/w.png@\nfloat3 outputs:rgb\n}}\n}}"""


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def pcd(form, body):
    head = "FIELDS x y z _ rgb\nSIZE 4 4 4 1 4\nTYPE F F F U F\nCOUNT 1 1 1 2 1\nWIDTH 300\nHEIGHT 1\nPOINTS 300\n"
    return f"{head}DATA {form}\n".encode() + body


def lzf():
    """The padding field is one byte and three references back to it; the rest is stored as it stands."""

    def plain(data):
        return b"".join(bytes([len(data[i : i + 32]) - 1]) + data[i : i + 32] for i in range(0, len(data), 32))

    padding = b"\0\0" + b"\xe0\xff\0" * 2 + bytes([0xE0, 71 - 9, 0])
    body = plain(P.T.astype("<f4").tobytes()) + padding + plain(PACKED.tobytes())
    return struct.pack("<II", len(body), 300 * 18) + body


def las():
    points = laspy.create(point_format=2)
    points.header.scales = [0.001] * 3
    points.x, points.y, points.z, points.red, points.green, points.blue = *P.T, *257 * PC.T
    points.write(file := io.BytesIO())
    return file.getvalue()


RGB = "property uchar red\nproperty uchar green\nproperty uchar blue\n"
ST = f'texCoord2f[] primvars:st = [{rows("({}, {}),", UV[F.ravel()])}] (interpolation = "faceVarying")'
LINEAR = f'color3f[] primvars:displayColor = [{rows("({}, {}, {}),", (C / 255) ** 2.2)}] (interpolation = "vertex")'
POSE = "300\n1\n0 0 0\n1 0 0\n0 1 0\n0 0 1\n1 0 0 0\n0 1 0 0\n0 0 1 0\n1 0 0 1\n"
FILES = {
    "glb, textured": lambda: {"a.glb": textured().export(file_type="glb")},
    "glb, on vertices": lambda: {"a.glb": trimesh.Trimesh(V, F, vertex_colors=C).export(file_type="glb")},
    "gltf": gltf,
    "draco": lambda: gltf(draco=True),
    "obj, textured": obj,
    "obj, on vertices": lambda: {"a.obj": rows("v" + " {}" * 6, V, C / 255) + rows("f {} {} {}", F + 1)},
    "ply, on vertices": lambda: {"a.ply": trimesh.Trimesh(V, F, vertex_colors=C).export(file_type="ply")},
    "ply, on faces": lambda: {
        "a.ply": ply([], RGB, rows("{} {} {}", V) + rows("3" + " {}" * 6, F, truth(V[F].mean(axis=1))))
    },
    "ply, textured": lambda: {
        "a.ply": ply(
            [],
            "property list uchar float texcoord\n",
            rows("{} {} {}", V) + rows("3 {} {} {} 6" + " {}" * 6, F, UV[F].reshape(-1, 6)),
            "comment TextureFile w.png\n",
        ),
        "w.png": PNG,
    },
    "dae": lambda: {"a.dae": dae(), "textures/w.png": PNG},
    "zipped dae": lambda: {"a.zae": zipped({"m/a.dae": dae(), "m/textures/w.png": PNG})},
    "usdz": lambda: {"a.usdz": zipped({"a.usda": usda(f"rel material:binding = </M>\n{ST}"), "0/w.png": PNG})},
    "usda": lambda: {"a.usda": usda(LINEAR)},
    "ply points": lambda: {"a.ply": trimesh.PointCloud(P, PC).export(file_type="ply")},
    "glb points": lambda: {"a.glb": trimesh.PointCloud(P, PC).export(file_type="glb")},
    "xyz": lambda: {"a.xyz": rows("{} {} {} {:.0f} {:.0f} {:.0f} 255", P, PC)},
    "xyz, normals first": lambda: {"a.xyz": rows("{} {} {} 0 0.6 0.8 {:.0f} {:.0f} {:.0f}", P, PC)},
    "csv": lambda: {"a.csv": "Blue,Green,Red,X,Y,Z\n" + rows("{},{},{},{},{},{}", PC[:, ::-1], P)},
    "pts": lambda: {
        "a.pts": "300\n" + rows("{} {} {} 7 {:.0f} {:.0f} {:.0f}", P, PC + np.outer(P[:, 2] > 1, (0, 0, 1)))
    },
    "ptx": lambda: {"a.ptx": POSE + rows("{} {} {} 0.5 {:.0f} {:.0f} {:.0f}", P - (1, 0, 0), PC)},
    "pcd, text": lambda: {"a.pcd": pcd("ascii", rows("{} {} {} 0 0 {:.0f}", P, PACKED).encode())},
    "pcd, text floats": lambda: {"a.pcd": pcd("ascii", rows("{} {} {} 0 0 {:.9g}", P, PACKED.view("<f4")).encode())},
    "pcd": lambda: {
        "a.pcd": pcd("binary", b"".join(struct.pack("<3f2xI", *p, c) for p, c in zip(P, PACKED, strict=True)))
    },
    "pcd, compressed": lambda: {"a.pcd": pcd("binary_compressed", lzf())},
    "las": lambda: {"a.las": las()},
}


def skins_of(model):
    ceiling = HeightMap(Grid(0, 0, 10, 1, 1), np.array([9.0]))
    look = looks.look_of(model, np.eye(4), shapely.box(0, 0, 6, 4), 0, ceiling)
    return look.skins if look else ()


def error(skins):
    """The most that the colour in the middle of a triangle, or of a point, is off."""
    (skin,) = skins
    found = skin.colours.mean(axis=1)
    if skin.image:
        image, (u, v) = texels(skin.image, 1e6), skin.uv.mean(axis=1).T
        found *= image[((1 - v) * len(image)).astype(int), (u * image.shape[1]).astype(int)] / 255
    return np.abs(found - truth(skin.corners.mean(axis=1))).max()


@pytest.fixture
def written(write):
    def written(files):
        return next(iter([write(name, content) for name, content in files.items()]))

    return written


@pytest.mark.parametrize("name", FILES)
def test_colours_lie_where_the_file_put_them_even_once_it_is_gone(written, tmp_path, name):
    model = read(written(FILES[name]()))
    for path in list(tmp_path.rglob("*.*")):
        path.unlink()
    assert error(skins_of(model)) < 9


def test_e57_and_a_cloud_too_large_to_hold(tmp_path, monkeypatch):
    names = [*(f"cartesian{axis}" for axis in "XYZ"), "colorRed", "colorGreen", "colorBlue"]
    with E57(str(path := tmp_path / "a.e57"), "w") as file:
        file.write_scan_raw(dict(zip(names, [*P.T.copy(), *PC.T.astype(np.uint8)], strict=True)))
    monkeypatch.setattr(reading, "_HELD", 0)
    assert error(skins_of(model := read(path))) < 2
    path.unlink()
    assert [(len(skin.corners), skin.colours) for skin in skins_of(model)] == [(300, None)]


def test_normals_and_one_grey_are_no_colours(written):
    assert (
        skins_of(read(written({"a.xyz": rows("{} {} {} {} {} 0", P, np.cos(P[:, 2] / 2), np.sin(P[:, 2] / 2))})))[
            0
        ].colours
        is None
    )
    assert not skins_of(read(written({"a.obj": rows("v {} {} {} .5 .5 .5", V) + rows("f {} {} {}", F + 1)})))


def test_a_texture_that_is_broken_missing_or_outside_the_folder_costs_only_the_look(written, write):
    assert not skins_of(read(written(obj(PNG[:60]))))
    write("outside.png", PNG)
    for uri in ("gone.png", "../outside.png"):
        model = read(written({f"in/{name}": content for name, content in gltf(uri=uri).items()}))
        assert model.notes == (f'Did not find 1 texture, such as "{uri}"; only pictures lose.',)
        assert not skins_of(model)


def test_a_look_is_bounded(written, monkeypatch):
    fine = MESH.subdivide_to_size(0.3)
    mesh = trimesh.Trimesh(fine.vertices, fine.faces, vertex_colors=truth(fine.vertices).astype(np.uint8))
    monkeypatch.setattr(looks, "MOST_TRIANGLES", 2000)
    skins = skins_of(read(written({"a.ply": mesh.export(file_type="ply")})))
    assert 500 < len(skins[0].corners) <= 2000 < len(fine.faces)
    assert error(skins) < 9
    monkeypatch.setattr(looks, "MOST_TEXELS", 1000)
    assert texels(skins_of(read(written(obj())))[0].image, 1e6).size <= 3000
    monkeypatch.setattr(look_module, "_MOST_DECODED", 1000)
    assert texels(PNG, 100) is None


def test_a_texture_is_decoded_only_for_a_picture_and_survives_saving(load, tmp_path, monkeypatch):
    decoded = []
    monkeypatch.setattr(looks, "texels", lambda *args: decoded.append(1) or texels(*args))
    plan = rg.evaluate(load(y_up(textured()), "glb"), [(1, 1)], grid=0.5)
    assert not decoded
    rg.save(plan, tmp_path / "plan.json")
    rg.save(plan.room, tmp_path / "room.toml")
    for room in (
        rg.load_plan(tmp_path / "plan.json").room,
        rg.load(tmp_path / "room.toml"),
        pickle.loads(pickle.dumps(plan.room)),
    ):
        assert error(structure_of(room).shell.mesh.look.skins) < 9
    assert decoded == [1]
    record = json.loads((tmp_path / "plan.json").read_text())
    record["room"]["scan"]["look"][0]["uv"]["zlib"] = "AAAA"
    (tmp_path / "plan.json").write_text(json.dumps(record))
    assert not structure_of(rg.load_plan(tmp_path / "plan.json").room).shell.mesh.look.skins


@pytest.mark.parametrize("body", [b"\x1f\0", b"\0\0\x20\x05", b"\0\0" + b"\xe0\xff\0" * 30])
def test_compressed_points_that_reach_outside_their_buffers_are_refused(write, body):
    body = body.ljust(99, b"\xff")
    with pytest.raises(rg.RoomgeoError, match="cannot be unpacked"):
        read(write("a.pcd", pcd("binary_compressed", struct.pack("<II", len(body), 300 * 18) + body)))
