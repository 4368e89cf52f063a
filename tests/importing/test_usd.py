"""The ways in which USD adds, moves and hides geometry."""

import numpy as np
import pytest

import roomgeo as rg
from tests.importing.reading import areas, assert_bounds, assert_same_surface, box, read, triangles
from tests.importing.test_formats import zipped

HEAD = "#usda 1.0\n"


def prim(kind, name, *lines, about="", specifier="def"):
    return f'{specifier} {kind} "{name}" (\n{about}\n) {{\n' + "\n".join(lines) + "\n}\n"


def at(x, first=""):
    return f'double3 xformOp:translate = ({x}, 0, 0)\nuniform token[] xformOpOrder = [{first}"xformOp:translate"]'


def cubes(*places):
    return np.concatenate([box((x - 1, -1, -1), (x + 1, 1, 1)) for x in places])


@pytest.fixture
def usd(write):
    return lambda *prims: read(write("a.usda", HEAD + "".join(prims)))


@pytest.mark.parametrize(
    ("kind", "sizes", "high", "area"),
    [
        ("Sphere", {"radius": 2}, (2, 2, 2), 16 * np.pi),
        ("Cylinder", {"radius": 1, "height": 6}, (3, 1, 1), 14 * np.pi),
        ("Cone", {"radius": 3, "height": 4}, (2, 3, 3), 24 * np.pi),
        ("Capsule", {"radius": 1, "height": 4}, (3, 1, 1), 12 * np.pi),
        ("Capsule_1", {"radiusTop": 1, "radiusBottom": 1, "height": 4}, (3, 1, 1), 12 * np.pi),
        ("Cylinder_1", {"radiusTop": 1, "radiusBottom": 4, "height": 4}, (2, 4, 4), 42 * np.pi),
        ("Plane", {"width": 2, "length": 6}, (0, 3, 1), 12),
    ],
)
def test_a_solid_has_its_size_and_its_area(usd, kind, sizes, high, area):
    found = triangles(usd(prim(kind, "A", 'token axis = "X"', *(f"double {k} = {v}" for k, v in sizes.items()))))
    assert_bounds(found, np.negative(high), high)
    assert areas(found).sum() == pytest.approx(area, rel=0.01)


def test_a_tetrahedral_mesh_is_its_surface(usd):
    points = "point3f[] points = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, -1)]"
    model = usd(prim("TetMesh", "A", points, "int4[] tetVertexIndices = [(0, 1, 2, 3), (0, 2, 1, 4)]"))
    assert areas(triangles(model)).sum() == pytest.approx(2 + 3**0.5)


def test_instances_are_placed_and_named_by_their_own_paths(usd):
    copy = "instanceable = true\nreferences = </Desk>"
    model = usd(
        prim("Xform", "Desk", prim("Cube", "Top", at(1)), specifier="class"),
        prim("Xform", "A", at(10), about=copy),
        prim("Xform", "B", at(20), about=copy),
        prim("Xform", "C", at(30), prim("Cube", "Free", at(3, '"!resetXformStack!", '))),
    )
    for name, x in {"/A/Top": 11, "/B/Top": 21, "/C/Free": 3}.items():
        assert_same_surface(triangles(model, name), cubes(x))
    assert len(model.faces) == 36


def test_instancers_nest_and_take_prototypes_from_under_an_over(usd):
    def instancer(name, target, places, *lines, about=""):
        positions = f"point3f[] positions = {[(x, 0, 0) for x in places]}\nint[] protoIndices = {[0] * len(places)}"
        return prim("PointInstancer", name, f"rel prototypes = <{target}>", positions, *lines, about=about)

    library = prim(
        "", "Library", prim("Cube", "Seat", at(1)), instancer("Row", "/Library/Seat", [0, 3]), specifier="over"
    )
    model = usd(library, instancer("Hall", "/Library/Row", [10, 20, 30], at(100), about="inactiveIds = [1]"))
    assert_same_surface(triangles(model), cubes(111, 114, 131, 134))


def test_the_chosen_variant_and_its_payload_are_read(usd, write):
    write("parts/b.usda", HEAD + prim("Xform", "B", prim("Cube", "C", at(5))))
    variants = (
        f'variantSet "plan" = {{\n"old" {{\n{prim("Cube", "Old")}}}\n"new" (payload = @parts/b.usda@</B>) {{\n}}\n}}'
    )
    chosen = prim("Xform", "A", variants, about='variants = {\nstring plan = "new"\n}\nvariantSets = "plan"')
    model = usd(chosen, prim("Xform", "D", variants, about='variantSets = "plan"'))
    assert_same_surface(triangles(model), cubes(5))
    assert "1 variant set, with no variant selected" in " ".join(model.notes)


def test_a_layer_is_found_inside_a_package_inside_a_package(write):
    inner = zipped(first_usda=HEAD + prim("Cube", "B"), second_usda=HEAD + prim("Cube", "B", at(7)))
    root = HEAD + prim("", "A", about="references = @inner.usdz[second.usda]@</B>")
    assert_same_surface(triangles(read(write("a.usdz", zipped(root_usda=root, inner_usdz=inner)))), cubes(7))


def test_a_proxy_is_read_only_where_nothing_is_for_rendering(usd):
    proxy, guide = (
        prim("Xform", name, f'token purpose = "{name}"', prim("Cube", "C", at(x)))
        for name, x in (("proxy", 4), ("guide", 8))
    )
    assert_same_surface(triangles(usd(proxy, guide)), cubes(4))
    assert_same_surface(triangles(usd(proxy, guide, prim("Cube", "R", 'token purpose = "render"'))), cubes(0))


def test_what_is_passed_over_is_noted(usd):
    hidden = prim("Xform", "H", 'token visibility = "invisible"', prim("Cube", "C", at(4)))
    model = usd(
        prim("Cube", "A"), hidden, prim("BasisCurves", "B"), prim("Xform", "Lost", about="references = </None>")
    )
    assert_same_surface(triangles(model), cubes(0))
    for words in ("1 prim, hidden", "1 BasisCurves prim", "could not compose /Lost"):
        assert words in " ".join(model.notes)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (prim("NurbsPatch", "Vault"), "NurbsPatch at /Vault"),
        (prim("Xform", "B", about="references = @wall.abc@"), 'reference to "wall.abc"'),
        (
            prim("Xform", "B", about="clips = {\ndictionary default = {\nasset[] assetPaths = [@c.usda@]\n}\n}"),
            "value clips",
        ),
    ],
)
def test_what_is_not_read_is_refused_by_name(usd, write, content, words):
    write("wall.abc", "Ogawa")
    with pytest.raises(rg.RoomgeoError, match=words):
        usd(prim("Cube", "A"), content)
