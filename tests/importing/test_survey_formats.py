"""Point clouds as surveyors save them: tables, PTX, LAS and E57."""

import struct
import sys

import laspy
import numpy as np
import pytest
from pye57 import E57, libe57

import roomgeo as rg
from roomgeo.importing.readers import model
from tests.importing.reading import FORMATS, read

LOCAL = np.random.default_rng(0).uniform(1, 5, (80, 3)).round(3)
FAR = np.array([500_000, 5_400_000, 300])
POINTS = LOCAL + FAR
TURNED = LOCAL[:, [1, 0, 2]] * (-1, 1, 1)


def rows(form, points=POINTS):
    return "".join(
        form.format(i=i, x=x, y=y, z=z, code="" if i % 2 else "a b") + "\n" for i, (x, y, z) in enumerate(points)
    )


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("Point,Northing,Easting,Elevation\n", "{i},{y},{x},{z}"),
        ('made by a scanner\n"Code","X (m)","Y (m)","Z (m)","H"\n', "{code},{x},{y},{z},7"),
        ("//R G B X Y Z\n", "1 2 3 {x} {y} {z}"),
        ("Point ID X Y Z I\n", "{i} {x} {y} {z} 7"),
        (",x,y,z\n", "{i},{x},{y},{z}"),
        ("X Y Z\n", "{x},{y},{z}"),
        ("X Y Z\n", "{x}, {y}, {z}"),
        ("", "{i} {x} {y} {z}"),
        ("", "P{i};{x};{y};{z}"),
        ("", "{x} {y} {z} {i}"),
    ],
)
def test_the_columns_of_a_table_are_found(write, heading, form):
    assert read(write("a.csv", heading + rows(form))).vertices.tolist() == POINTS.tolist()


def test_ptx_scans_are_turned_and_lose_their_empty_beams(write):
    head = "9\n9\n0 0 0\n0 1 0\n-1 0 0\n0 0 1\n0 1 0 0\n-1 0 0 0\n0 0 1 0\n{} {} {} 1\n0 0 0 0.5\n"
    scans = [head.format(*place) + rows("{x} {y} {z} 0.5", LOCAL) for place in (FAR, (0, 0, 0))]
    found = read(write("a.txt", "".join(scans).replace("\n", "\r\n"))).vertices
    assert found == pytest.approx(np.concatenate([TURNED + FAR, TURNED]), abs=1e-6)


def las(path, record=None, points=POINTS, scale=0.001, **fields):
    header = laspy.LasHeader(version="1.4", point_format=6)
    header.offsets, header.scales = points[0].round(), [scale] * 3
    header.vlrs.extend([laspy.VLR("LASF_Projection", *record)] if record else [])
    file = laspy.LasData(header)
    file.x, file.y, file.z = points.T
    for name, values in fields.items():
        file[name] = values
    file.write(path)
    return read(path)


def test_las_noise_and_withheld_points_are_left_out(tmp_path):
    found = las(tmp_path / "a.laz", classification=[7, 18] + [6] * 78, withheld=np.arange(80) == 2)
    assert found.vertices == pytest.approx(POINTS[3:], abs=1e-6)
    assert "3 points, marked as noise" in found.notes[0]


@pytest.mark.parametrize(
    "record",
    [
        (34735, "", struct.pack("<12H", 1, 1, 0, 2, 3076, 0, 1, 9002, 4099, 0, 1, 9001)),
        (
            2112,
            "",
            b'COMPD_CS["",PROJCS["",GEOGCS["",UNIT["degree",0.017]],UNIT["foot",0.3048]],VERT_CS["",UNIT["m",1]]]\0',
        ),
    ],
    ids=["geotiff", "wkt"],
)
def test_las_may_have_feet_across_and_metres_up(tmp_path, record):
    found = las(tmp_path / "a.las", record)
    assert found.vertices * found.unit == pytest.approx(POINTS * (0.3048, 0.3048, 1), abs=1e-6)


def test_las_in_degrees_is_refused_unless_the_numbers_deny_it(tmp_path):
    record = (2112, "", b'GEOGCS["WGS 84",UNIT["degree",0.017]]\0')
    assert las(tmp_path / "a.las", record, LOCAL).unit is None
    with pytest.raises(rg.RoomgeoError, match="degrees of longitude"):
        las(tmp_path / "a.las", record, LOCAL * (1e-5, 1e-5, 1) + (9, 48, 0), 1e-7)


def test_e57_spherical_scans_are_posed_and_lose_their_invalid_points(tmp_path):
    distance = np.linalg.norm(LOCAL, axis=1)
    fields = {
        "Range": distance,
        "Azimuth": np.arctan2(LOCAL[:, 1], LOCAL[:, 0]),
        "Elevation": np.arcsin(LOCAL[:, 2] / distance),
    }
    fields["InvalidState"] = 2.0 * (np.arange(80) < 5)
    with E57(str(tmp_path / "a.e57"), "w") as file:
        image = file.image_file

        def node(**children):
            parent = libe57.StructureNode(image)
            for name, child in children.items():
                parent.set(name, libe57.FloatNode(image, child) if isinstance(child, float) else child)
            return parent

        prototype = node(**{f"spherical{name}": 0.0 for name in fields})
        points = libe57.CompressedVectorNode(image, prototype, libe57.VectorNode(image, True))
        pose = node(translation=node(z=300.0, y=5.4e6, x=5e5), rotation=node(x=0.0, y=0.0, z=0.5**0.5, w=0.5**0.5))
        file.data3d.append(node(pose=pose, points=points))
        buffers = libe57.VectorSourceDestBuffer()
        for name, values in fields.items():
            buffers.append(libe57.SourceDestBuffer(image, f"spherical{name}", values, 80, True, True))
        writer = points.writer(buffers)
        writer.write(80)
        writer.close()
    assert read(tmp_path / "a.e57").vertices == pytest.approx(TURNED[5:] + FAR, abs=1e-6)


@pytest.mark.parametrize("xml", ['<!DOCTYPE a SYSTEM "a.dtd"><a/>', '<a xmlns:i="i" i:schemaLocation="a a.xsd"/>'])
def test_e57_that_names_another_document_is_refused(write, xml):
    with pytest.raises(rg.RoomgeoError, match="never fetched"):
        read(
            write(
                "a.e57", (b"ASTM-E57" + struct.pack("<2I4Q", 1, 0, 1024, 48, len(xml), 1024) + xml.encode()).ljust(1024)
            )
        )


@pytest.mark.parametrize(("name", "module", "extra"), [("room.laz", "laspy", "las"), ("scans.e57", "pye57", "e57")])
def test_the_limit_comes_before_the_library_and_the_extra_is_named(monkeypatch, name, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(rg.RoomgeoError, match=rf'pip install "roomgeo\[{extra}\]"'):
        read(FORMATS / name)
    monkeypatch.setattr(model, "MAX_POINTS", 1000)
    with pytest.raises(rg.RoomgeoError, match="points or more; the limit is 1,000"):
        read(FORMATS / name)


def test_laz_with_a_false_count_of_chunks_is_refused(write):
    data = bytearray((FORMATS / "room.laz").read_bytes())
    (table,) = struct.unpack_from("<q", data, struct.unpack_from("<I", data, 96)[0])
    struct.pack_into("<I", data, table + 4, 10**6)
    with pytest.raises(rg.RoomgeoError, match="table of chunks"):
        read(write("a.laz", data))
