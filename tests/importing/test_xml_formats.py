"""The ways in which COLLADA, 3MF, AMF and Mitsuba scenes add and move geometry."""

import io
import zipfile

import numpy as np
import pytest

import roomgeo as rg
from tests.importing.reading import areas, assert_bounds, assert_same_surface, box, read, triangles
from tests.importing.test_formats import zipped

CORNERS = np.array([(0, 0, 0), (1, 0, 0), (0, 2, 0)])
TURNED = np.array([(0, 0, 0), (0, 1, 0), (-2, 0, 0)])
VERTEX = '<input semantic="VERTEX" offset="0"/>'
PLACED = '<node><instance_geometry url="#g"/></node>'


def source(name, values, params="XYZ"):
    names = "".join(f'<param name="{name}"/>' if name != "-" else "<param/>" for name in params)
    return (
        f'<source id="{name}"><float_array id="{name}-a">{" ".join(map(str, np.ravel(values)))}</float_array>'
        f'<technique_common><accessor source="#{name}-a" stride="{len(params)}">{names}</accessor>'
        "</technique_common></source>"
    )


def geometry(name="g", points=CORNERS, faces=f"<triangles>{VERTEX}<p>0 1 2</p></triangles>", params="XYZ", asset=""):
    vertices = f'<vertices><input semantic="POSITION" source="#{name}-p"/></vertices>'
    return (
        f'<geometry id="{name}">{asset}<mesh>{source(f"{name}-p", points, params)}{vertices}{faces}</mesh></geometry>'
    )


def collada(library, nodes=PLACED):
    return (
        f'<COLLADA><asset><up_axis>Z_UP</up_axis></asset>{library}<visual_scene id="s">{nodes}</visual_scene></COLLADA>'
    )


@pytest.fixture
def dae(write):
    return lambda *parts: read(write("a.dae", collada(*parts)))


@pytest.mark.parametrize(
    ("steps", "wanted"),
    [
        ("<translate>5 0 0</translate><rotate>0 0 1 90</rotate><scale>2 2 2</scale>", 2 * TURNED + (5, 0, 0)),
        ("<matrix>0 -1 0 0 1 0 0 0 0 0 1 4 0 0 0 1</matrix>", np.add(TURNED, (0, 0, 4))),
        ("<skew>45 0 1 0 1 0 0</skew>", [(0, 0, 0), (1, 0, 0), (2, 2, 0)]),
    ],
)
def test_a_nodes_steps_move_the_nodes_that_it_places(dae, steps, wanted):
    library = geometry() + '<node id="n" name="chair"><instance_geometry url="#g"/></node>'
    assert_same_surface(triangles(dae(library, f'<node>{steps}<instance_node url="#n"/></node>'), "chair"), [wanted])


@pytest.mark.parametrize(
    ("faces", "area"),
    [
        (f"<trifans>{VERTEX}<p>0 1 2 3</p><p>4 5 6</p></trifans>", 16.5),
        (f"<tristrips>{VERTEX}<p>0 1 3 2</p></tristrips>", 16),
        (f'<polygons>{VERTEX}<ph><p>0 1 2 3</p><h>4 5 6</h></ph></polygons><triangles count="0"/>', 15.5),
    ],
)
def test_fans_strips_and_holes_have_their_area(dae, faces, area):
    points = [(x, y, 0) for x, y in [(0, 0), (4, 0), (4, 4), (0, 4), (1, 1), (2, 1), (1, 2)]]
    assert areas(triangles(dae(geometry("g", points, faces)))).sum() == pytest.approx(area)


def test_a_param_with_no_name_is_skipped(dae):
    assert_same_surface(triangles(dae(geometry("g", np.insert(CORNERS, 1, 9, axis=1), params="X-YZ"))), [CORNERS])


def test_a_geometry_may_have_its_own_unit_and_axis(dae):
    model = dae(geometry(asset='<asset><unit meter="0.5"/><up_axis>Y_UP</up_axis></asset>'))
    assert_same_surface(triangles(model), [[(0, 0, 0), (0.5, 0, 0), (0, 0, 1)]])


def test_a_morph_under_a_skin_follows_its_weights_and_its_joint(dae):
    def inputs(**sources):
        return "".join(
            f'<input semantic="{k}" source="#{v}" offset="{i}"/>' for i, (k, v) in enumerate(sources.items())
        )

    library = f"""{geometry()}{geometry("raised", np.add(CORNERS, (0, 0, 4)))}{source("w", [0.25], "W")}
        <source id="t"><IDREF_array>raised</IDREF_array></source><source id="j"><Name_array>bone</Name_array></source>
        {source("b", np.eye(4), "ABCDEFGHIJKLMNOP")}
        <controller id="m"><morph source="#g"><targets>{inputs(MORPH_TARGET="t", MORPH_WEIGHT="w")}</targets></morph>
        </controller><controller id="c"><skin source="#m"><joints>{inputs(JOINT="j", INV_BIND_MATRIX="b")}</joints>
        <vertex_weights>{inputs(JOINT="j", WEIGHT="w")}<vcount>1 1 1</vcount><v>0 0 0 0 0 0</v></vertex_weights>
        </skin></controller>"""
    nodes = """<node id="top"><rotate>0 0 1 90</rotate><node sid="bone"><translate>3 0 0</translate></node></node>
        <node><scale>9 9 9</scale>
        <instance_controller url="#c"><skeleton>#top</skeleton></instance_controller></node>"""
    assert_same_surface(triangles(dae(library, nodes)), [np.add(TURNED, (0, 3, 1))])


def test_names_are_read_in_the_declared_encoding(write):
    content = '<?xml version="1.0" encoding="Shift_JIS"?>' + collada(
        geometry(), PLACED.replace("<node", '<node name="壁"')
    )
    assert read(write("a.dae", content.encode("shift_jis"))).labels[0].name == "壁"


def test_a_zipped_collada_file_is_read_and_its_lines_are_noted(write):
    faces = f"<triangles>{VERTEX}<p>0 1 2</p></triangles><lines>{VERTEX}<p>0 1</p></lines>"
    model = read(write("a.kmz", zipped(doc_kml="<kml/>", a_dae=collada(geometry(faces=faces)))))
    assert len(model.faces) == 1
    assert "1 line set" in model.notes[0]


def package(objects, about="", **others):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        build = '<build><item objectid="1" transform="1 0 0 0 1 0 0 0 1 0 0 7"/></build>'
        archive.writestr(
            "3D/a.model", f'<model xmlns:p="a/production/b" {about}><resources>{objects}</resources>{build}</model>'
        )
        for name, content in others.items():
            archive.writestr(f"3D/Objects/{name} 1.model", f"<model><resources>{content}</resources></model>")
    return file.getvalue()


def test_a_3mf_component_may_lie_in_another_part(write):
    vertices = "".join('<vertex x="{}" y="{}" z="{}"/>'.format(*corner) for corner in CORNERS)
    mesh = f'<mesh><vertices>{vertices}</vertices><triangles><triangle v1="0" v2="1" v3="2"/></triangles></mesh>'
    component = '<component objectid="1" p:path="/3d/objects/desk%201.model" transform="0 1 0 -1 0 0 0 0 1 5 0 0"/>'
    top = f'<object id="1" name="desk"><components>{component}</components></object><object id="2">{mesh}</object>'
    model = read(write("a.3mf", package(top, 'requiredextensions="p"', Desk=f'<object id="1">{mesh}</object>')))
    assert_same_surface(triangles(model, "desk"), [np.add(TURNED, (5, 0, 7))])


def test_an_amf_constellation_turns_about_x_first(write):
    vertices = "".join(
        "<vertex><coordinates><x>{}</x><y>{}</y><z>{}</z></coordinates></vertex>".format(*c) for c in CORNERS
    )
    content = f"""<amf><object id="1"><metadata type="name">desk</metadata><mesh><vertices>{vertices}</vertices><volume>
        <triangle><v1>0</v1><v2>1</v2><v3>2</v3></triangle></volume></mesh></object><constellation id="2">
        <instance objectid="1"><deltax>5</deltax><rx>90</rx><rz>90</rz></instance></constellation></amf>"""
    assert_same_surface(triangles(read(write("a.amf", content)), "desk"), [[(5, 0, 0), (5, 1, 0), (5, 0, 2)]])


def scene(content):
    return f'<?xml version="1.0"?>\n<!-- A > B -->\n<scene version="3.0.0">{content}</scene>'


def test_a_mitsuba_scene_has_its_defaults_includes_and_instances(write):
    write("more/group.xml", scene('<shape type="shapegroup" id="g"><shape type="cube"/></shape>'))
    steps = '<scale x="$wide"/><rotate z="1" angle="90"/><translate value="5, 0, 1"/>'
    content = f"""<default name="wide" value="3"/><default name="w" value="9"/><include filename="more/group.xml"/>
        <shape type="instance" id="desk"><ref id="g"/><transform name="to_world">{steps}</transform></shape>"""
    model = read(write("a.xml", scene(content)))
    assert_same_surface(triangles(model, "desk"), box((4, -3, 0), (6, 3, 2)))
    assert (len(model.faces), model.unit, model.up) == (12, None, None)


@pytest.mark.parametrize(
    ("kind", "content", "low", "high"),
    [
        (
            "rectangle",
            '<transform name="to_world"><lookat origin="0,0,4" target="1,0,4" up="0,0,1"/></transform>',
            (0, -1, 3),
            (0, 1, 5),
        ),
        ("disk", '<transform name="toWorld"><matrix value="2 0 0 0 3 0 0 0 1"/></transform>', (-2, -3, 0), (2, 3, 0)),
        ("sphere", '<point name="center" x="5"/><float name="radius" value="2"/>', (3, -2, -2), (7, 2, 2)),
        ("cylinder", '<point name="p0" value="1,0,0"/><point name="p1" value="4,0,0"/>', (1, -1, -1), (4, 1, 1)),
    ],
)
def test_mitsubas_own_shapes_have_their_extent(write, kind, content, low, high):
    assert_bounds(triangles(read(write("a.xml", scene(f'<shape type="{kind}">{content}</shape>')))), low, high)


@pytest.mark.parametrize(
    ("about", "values", "material", "note"),
    [
        ('type="itu-radio-material"', {"type": "glass", "thickness": 0.01}, rg.Material("glass", 0.01), ""),
        ('type="diffuse" id="mat-itu_ceiling_board.001"', {}, rg.Material("ceiling_board", 0.1), ""),
        (
            'type="radio-material"',
            {"relative_permittivity": 3.66, "conductivity": 1.1},
            rg.Material("floorboard", 0.1),
            "",
        ),
        ('type="radio-material"', {"relative_permittivity": 5}, rg.Material("concrete", 0.1), "nearest"),
        ('type="radio-material"', {"conductivity": 1e7}, rg.Material("metal", 0.1), ""),
        ('type="twosided" id="itu_marble"', {}, rg.Material("concrete", 0.1), "Took concrete for marble"),
        ('type="twosided" id="mat-itu_cheese"', {}, None, '"cheese" is not known'),
    ],
)
def test_sionnas_materials_are_kept(write, about, values, material, note):
    bsdf = "".join(f'<string name="{name}" value="{value}"/>' for name, value in values.items())
    model = read(write("a.xml", scene(f'<shape type="cube" id="a"><bsdf {about}>{bsdf}</bsdf></shape>')))
    assert (model.labels[0].material, model.unit, model.up) == (material, 1, "z")
    assert note in model.notes[0] if note else not model.notes


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (collada('<geometry id="g"><brep/></geometry>'), "brep"),
        (collada('<node id="n"><instance_node url="#n"/></node>', '<instance_node url="#n"/>'), "contains itself"),
        (collada(geometry(), '<node><instance_geometry url="other.dae#g"/></node>'), "other.dae#g"),
        (package('<object id="1"><mesh><beamlattice/></mesh></object>'), "beamlattice"),
        (package("", 'xmlns:s="a/slice/b" requiredextensions="s"'), "a/slice/b"),
        (scene('<shape type="sdfgrid"/>'), "sdfgrid"),
        (scene('<shape type="ply"><string name="filename" value="../b.ply"/></shape>'), "outside its own folder"),
        (scene('<shape type="ply"><string name="filename" value="$mesh"/></shape>'), r"\$mesh, which has no value"),
        (scene('<include filename="a.xml"/>'), "over 1,000 times"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_what_is_not_read_is_refused_by_name(write, content, words):
    with pytest.raises(rg.RoomgeoError, match=words):
        read(write("a.xml", content))
