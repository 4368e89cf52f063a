"""Every mesh and point cloud format, whole and damaged."""

import io
import json
import struct
import sys
import zipfile

import numpy as np
import pytest
import trimesh

import roomgeo as rg
from roomgeo.importing.readers import containers, model
from tests.rooms import shell, y_up

L = [(6, 3), (3, 3), (3, 6), (0, 6), (0, 0), (6, 0)]
VERTICES = [(x, y, z) for z in (0, 3) for x, y in L]
FACES = [list(range(6)), list(range(6, 12)), *([i, (i + 1) % 6, (i + 1) % 6 + 6, i + 6] for i in range(6))]
POINTS = trimesh.sample.sample_surface(shell(), 20_000, seed=0)[0].astype("<f4")


def text(rows, prefix=""):
    return "".join(prefix + " ".join(map(str, row)) + "\n" for row in rows)


def flat(rows):
    return text(rows).replace("\n", " ")


def ply(form):
    head = f"ply\nformat {form} 1.0\nelement vertex 12\n{text('xyz', 'property float ')}"
    head += "element face 8\nproperty list uchar int vertex_indices\nend_header\n"
    if form == "ascii":
        return head + text(VERTICES) + text([len(face), *face] for face in FACES)
    faces = b"".join(struct.pack(f">B{len(face)}i", len(face), *face) for face in FACES)
    return head.encode() + np.array(VERTICES, ">f4").tobytes() + faces


def pcd(form):
    head = "VERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH 20000\nHEIGHT 1\nPOINTS 20000\n"
    return f"{head}DATA {form}\n".encode() + (text(POINTS).encode() if form == "ascii" else POINTS.tobytes())


def amf(prolog=""):
    mesh = shell().apply_scale(1000)
    vertices = "".join(
        "<vertex><coordinates><x>{}</x><y>{}</y><z>{}</z></coordinates></vertex>".format(*v) for v in mesh.vertices
    )
    faces = "".join("<triangle><v1>{}</v1><v2>{}</v2><v3>{}</v3></triangle>".format(*face) for face in mesh.faces)
    return f"{prolog}<amf><object><mesh><vertices>{vertices}</vertices><volume>{faces}</volume></mesh></object></amf>"


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return file.getvalue()


def cube(name, center, sides):
    return (
        f'def Cube "{name}" {{\n double size = 1\n double3 xformOp:translate = {center}\n'
        f" double3 xformOp:scale = {sides}\n"
        ' uniform token[] xformOpOrder = ["xformOp:translate", "xformOp:scale"]\n}\n'
    )


OBJ = (
    "# Büro\nmtllib missing.mtl\n"
    + text(VERTICES, "v ")
    + text(([f"{i + 1}//1" for i in face] for face in FACES), "f ")
)
USD_HEAD = '#usda 1.0\n(\n metersPerUnit = 1\n upAxis = "{}"\n)\n'
CUBES = cube("Floor", (3, -0.05, 2), (6, 0.1, 4)) + cube("Storage", (3, 0.9, 2), (1, 1.8, 0.6))
CUBES += "".join(cube(f"WallX{i}", (x, 1.5, 2), (0.1, 3, 4.2)) for i, x in enumerate((-0.05, 6.05)))
CUBES += "".join(cube(f"WallZ{i}", (3, 1.5, z), (6.2, 3, 0.1)) for i, z in enumerate((-0.05, 4.05)))
REFERRING = USD_HEAD.format("Y") + 'def Xform "A" (references = @{}@</Room>) {{}}\n'
POLYGONS = {
    "obj": OBJ,
    "relative.obj": text(VERTICES, "v ") + text(([i - 12 for i in face] for face in FACES), "f "),
    "utf16.obj": OBJ.replace("\n", "\r\n").encode("utf-16"),
    "cp1252.obj": OBJ.encode("cp1252"),
    "bom.obj": (text(VERTICES, "v ") + OBJ[OBJ.index("f 1") :]).encode("utf-8-sig"),
    "off": "OFF\n12 8 0\n" + text(VERTICES) + text([len(face), *face] for face in FACES),
    "text.ply": ply("ascii"),
    "big-endian.ply": ply("binary_big_endian"),
    "usda": USD_HEAD.format("Z") + f'def Mesh "M" {{\n point3f[] points = {VERTICES}\n'
    f" int[] faceVertexCounts = {list(map(len, FACES))}\n"
    f" int[] faceVertexIndices = {[i for f in FACES for i in f]}\n}}\n",
    "dae": f"""<COLLADA><asset><up_axis>Z_UP</up_axis></asset><geometry id="g"><mesh>
        <source id="s"><float_array>{flat(VERTICES)}</float_array></source>
        <vertices id="v"><input semantic="POSITION" source="#s"/></vertices>
        <polylist><input semantic="VERTEX" source="#v" offset="0"/><vcount>6 6 4 4 4 4 4 4</vcount><p>{flat(FACES)}</p>
        </polylist></mesh></geometry><visual_scene id="w"><node><rotate>0 0 1 90</rotate><instance_geometry url="#g"/>
        </node></visual_scene></COLLADA>""",
}
WHOLE = {suffix: lambda s=suffix: shell().export(file_type=s) for suffix in ("obj", "stl", "ply", "off", "3mf")}
WHOLE |= {suffix: lambda s=suffix: y_up(shell()).export(file_type=s) for suffix in ("glb", "dae")}
WHOLE |= {
    "text.stl": lambda: shell().export(file_type="stl_ascii"),
    "padded.stl": lambda: shell().export(file_type="stl") + b"\r\n",
    "draco.glb": lambda: y_up(shell()).export(file_type="glb", extension_draco=True),
    "amf": amf,
    "zipped.amf": lambda: zipped(a_amf=amf()),
}
WHOLE |= {
    "usdz": lambda: zipped(a_usda=REFERRING.format("b.usda"), b_usda=f'#usda 1.0\ndef Xform "Room" {{\n{CUBES}}}')
}
CLOUDS = {"text.pcd": lambda: pcd("ascii"), "pcd": lambda: pcd("binary"), "xyz": lambda: text(POINTS)}
CLOUDS["german.xyz"] = lambda: ("X;Y;Z\n" + text(POINTS).replace(" ", ";").replace(".", ",")).encode("utf-16")
CLOUDS["points.ply"] = lambda: trimesh.PointCloud(POINTS).export(file_type="ply")


@pytest.mark.parametrize("name", POLYGONS)
def test_an_l_shaped_face_keeps_its_notch(write, name):
    room = rg.load(write(f"room.{name}", POLYGONS[name]))
    assert (room.area, room.height) == pytest.approx((27, 3))
    assert room.scene.to_mesh().area == pytest.approx(2 * 27 + 24 * 3)


@pytest.mark.parametrize("name", WHOLE | CLOUDS)
def test_formats_are_known_by_content(write, name):
    room = rg.load(write("room.stl" if name != "stl" else "room.dat", (WHOLE | CLOUDS)[name]()))
    assert (room.area, room.height) == pytest.approx((24, 3), rel=0.06 if name in CLOUDS else 1e-3)


@pytest.mark.parametrize("name", [name for name in WHOLE | CLOUDS if not name.endswith(("xyz", "obj"))])
@pytest.mark.parametrize("share", [0, 0.02, 0.7])
def test_empty_and_truncated_files_are_refused(write, name, share):
    content = (WHOLE | CLOUDS)[name]()
    with pytest.raises(rg.RoomgeoError, match=f"room.{name}: .*(empty|truncated)"):
        rg.load(write(f"room.{name}", content[: int(share * len(content))]))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.obj", OBJ.replace("v 3 3 0", "v nan 3 0"), "vertex 2 is NaN"),
        ("a.obj", OBJ + "f 1 2 99\n", "beyond the 12"),
        ("a.obj", OBJ + "f 1 2", "lacks corners"),
        ("a.obj", text(VERTICES, "v "), "12 points and no faces"),
        ("a.obj", "hello", "no triangles"),
        ("a.obj", "v 0 0 0\nv 6 0 0\nv 6 4 0\nf 1 2 3\n", "not the size of a room"),
        ("a.fbx", b"Kaydara FBX Binary  \0", "Export it as GLB"),
        ("a.e57", b"ASTM-E57\0", "no E57 header"),
        ("a.ply", ply("ascii").replace("vertex 12", "vertex 900000000"), "limit is 30,000,000"),
        ("a.amf", amf('<!DOCTYPE amf [<!ENTITY a "aaaa">]>'), "never expanded"),
        ("a.amf", amf('<!DOCTYPE amf [<!ENTITY a "aaaa">]>').encode("utf-16"), "never expanded"),
        ("a.ifc", "ISO-10303-21;\nHEADER;", "truncated"),
        ("a.usda", REFERRING.format("../b.usda"), "outside its own folder"),
        ("a.usda", REFERRING.format("b.usda"), '"b.usda" is missing'),
    ],
)
def test_bad_files_are_named(write, name, content, words):
    with pytest.raises(rg.RoomgeoError, match=words):
        rg.load(write(name, content))


def test_one_part_that_draco_cannot_unpack_is_not_left_out_in_silence(write):
    data = trimesh.Scene(y_up(shell()).split()).export(file_type="glb", extension_draco=True)
    head, _, tail = data.rpartition(b"DRACO")
    with pytest.raises(rg.RoomgeoError, match="Draco cannot be unpacked"):
        rg.load(write("room.glb", head + b"\0" * 5 + tail))


def test_side_files_are_read_only_from_the_meshs_own_folder(write):
    files = trimesh.exchange.gltf.export_gltf(y_up(shell()).scene(), merge_buffers=True)
    header = json.loads(files["model.gltf"])
    data = files[header["buffers"][0]["uri"]]
    write("outside.bin", data)
    write("model/my data.bin", data)

    def load(uri):
        header["buffers"][0]["uri"] = uri
        return rg.load(write("model/room.gltf", json.dumps(header)))

    assert load("my%20data.bin").area == pytest.approx(24)
    for uri, words in (
        ("../outside.bin", "outside its own"),
        ("https://example.invalid/a.bin", "outside its own"),
        ("b.bin", "missing"),
    ):
        with pytest.raises(rg.RoomgeoError, match=words):
            load(uri)


def test_limits_are_enforced(write, monkeypatch):
    monkeypatch.setattr(containers, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(rg.RoomgeoError, match="unpacks to"):
        rg.load(write("a.amf", zipped(a_amf=amf())))
    monkeypatch.setattr(model, "MAX_TRIANGLES", 30)
    for suffix in ("glb", "obj", "stl", "dae"):
        with pytest.raises(rg.RoomgeoError, match="36 triangles or more; the limit is 30"):
            rg.load(write(f"a.{suffix}", WHOLE[suffix]()))


@pytest.mark.parametrize(("module", "extra"), [("pxr", "usd"), ("ifcopenshell.geom", "ifc")])
def test_a_missing_extra_names_its_install_command(write, monkeypatch, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(rg.RoomgeoError, match=rf'pip install "roomgeo\[{extra}\]"'):
        rg.load(write(f"a.{extra}", "something"))


def test_a_clouds_nan_points_are_dropped_with_a_note(write):
    assert "Dropped 2 points" in " ".join(rg.load(write("a.xyz", text(POINTS) + "nan nan nan\n" * 2)).notes)
