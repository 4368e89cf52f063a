"""Write the sample rooms, and a simulated scan of the living room. Run: python meshes/make.py"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import trimesh

import roomgeo as rg
from roomgeo import Box, Opening, Wall

HERE = Path(__file__).parent


def towards(degrees: float) -> np.ndarray:
    """A unit vector on the floor plan."""
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def table(x: float, y: float, length: float, width: float, angle: float = 0, name: str = "desk") -> list[Box]:
    """A top on two end panels."""
    ends = [(x, y) + side * (length / 2 - 0.06) * towards(angle) for side in (-1, 1)]
    legs = [Box(end, (0.04, round(width - 0.1, 3), 0.7), angle, name=f"{name} leg") for end in ends]
    return [Box((x, y), (length, width, 0.04), angle, base=0.7, name=name), *legs]


def seat(x: float, y: float, facing: float, width: float = 0.45, depth: float = 0.45, name: str = "chair") -> list[Box]:
    """A seat and its back."""
    thick = 0.05 if width < 0.6 else 0.2
    back = (x, y) - (depth - thick) / 2 * towards(facing)
    return [
        Box((x, y), (depth, width, 0.45), facing, name=name),
        Box(back, (thick, width, 0.42), facing, base=0.45, name=f"{name} back"),
    ]


def workplace(x: float, y: float, facing: float) -> list[Box]:
    """A desk with a monitor and a chair."""
    monitor = Box((x, y) + 0.2 * towards(facing), (0.04, 0.6, 0.46), facing, base=0.74, name="monitor")
    return [*table(x, y, 1.5, 0.75, facing + 90), monitor, *seat(*((x, y) - 0.7 * towards(facing)), facing)]


def classroom() -> rg.Room:
    """Twelve double desks, a teacher's desk, cupboards and a hanging projector."""
    boxes = [*table(1.4, 5.2, 1.6, 0.75, 90, "teacher's desk"), *seat(0.7, 5.2, 0)]
    for x in (3.2, 4.7, 6.2, 7.7):
        for y in (1.3, 3.5, 5.7):
            boxes += [*table(x, y, 1.3, 0.5, 90), *seat(x + 0.5, y - 0.3, 180), *seat(x + 0.5, y + 0.3, 180)]
    boxes += [
        Box((1.3, 1.4), (1.6, 0.06, 1.9), 115, name="mobile whiteboard"),
        Box((9.72, 1.5), (0.56, 2.4, 2.0), name="cupboard"),
        Box((9.3, 5.0), (1.4, 0.36, 1.6), name="bookcase"),
        Box((3.6, 3.5), (0.45, 0.35, 0.2), base=2.4, name="projector"),
    ]
    return rg.Room.rectangle(10, 7, 3, name="Classroom").with_obstacles(*boxes)


def l_office() -> rg.Room:
    """Desks in the long arm, a meeting table in the short one."""
    boxes = [*table(2.4, 7.6, 2.6, 1.1, 90, "meeting table")]
    for x in (5.6, 7.1, 10.2, 11.7):
        boxes += [*workplace(x, 2.1, 90), *workplace(x, 2.9, 270)]
    for y in (6.8, 7.6, 8.4):
        boxes += [*seat(1.5, y, 0), *seat(3.3, y, 180)]
    boxes += [
        Box((8.65, 1.2), (0.44, 2.4, 1.9), name="shelves"),
        Box((1.3, 5.2), (2.6, 0.08, 1.8), name="screen"),
        Box((0.3, 1.6), (0.6, 2.4, 0.9), name="kitchen counter"),
        Box((0.33, 3.15), (0.66, 0.66, 1.85), name="fridge"),
        Box((6.6, 4.7), (0.8, 0.6, 1.15), name="printer"),
    ]
    return rg.Room.l_shape(13, 10, (8, 5), 2.9, name="L-shaped office").with_obstacles(*boxes)


def u_lab() -> rg.Room:
    """Benches with shelves on them, fume hoods and racks."""
    boxes = []
    for x, y, angle in ((2.2, 6.8, 90), (12.8, 6.8, 90), (7.5, 2.1, 0)):
        boxes.append(Box((x, y), (3.8, 1.4, 0.9), angle, name="bench"))
        boxes.append(Box((x, y), (3.6, 0.36, 0.9), angle, base=0.9, name="bench shelf"))
    boxes += [Box((x, 0.42), (1.6, 0.84, 2.4), name="fume hood") for x in (0.8, 2.4)]
    boxes += [Box((x, 1.6), (0.6, 1.0, 2.0), name="rack") for x in (12.2, 12.8, 13.4)]
    boxes += [Box((0.38, 3.0), (0.76, 0.8, 1.9), name="freezer"), Box((14.7, 9.4), (0.6, 1.2, 1.9), name="cabinet")]
    return rg.Room.u_shape(15, 10, (6, 5.5), 3.2, name="U-shaped lab").with_obstacles(*boxes)


def cubicles() -> rg.Room:
    """Two islands of eight cubicles, with pillars in the aisle."""
    boxes = []
    for y in (3.2, 8.8):
        boxes.append(Box((7.8, y), (9.6, 0.06, 1.3), name="partition"))
        boxes += [Box((3 + 2.4 * i, y), (0.06, 4.0, 1.3), name="partition") for i in range(5)]
        for x in (4.2, 6.6, 9.0, 11.4):
            for side in (-1, 1):
                boxes += [*table(x, y + 0.42 * side, 1.8, 0.75), *seat(x, y + 1.2 * side, -90 * side)]
    boxes += [Box((15.7, y), (0.6, 2.4, 1.9), name="lockers") for y in (2.5, 9.5)]
    boxes += [Box((0.4, 6), (0.8, 1.2, 1.2), name="copier")]
    pillars = [[(x, 5.8), (x + 0.5, 5.8), (x + 0.5, 6.2), (x, 6.2)] for x in (5, 10)]
    outline = [(0, 0), (16, 0), (16, 12), (0, 12)]
    return rg.Room.polygon(outline, 3.0, pillars, name="Cubicle floor").with_obstacles(*boxes)


def living_room() -> rg.Room:
    """A sofa corner and a dining corner, parted by a bookcase."""
    boxes = [*seat(1.9, 3.1, 270, 2.2, 0.9, "sofa"), *seat(0.7, 1.5, 10, 0.85, 0.85, "armchair")]
    boxes += [*table(5.7, 2.0, 1.6, 0.9, 90, "dining table")]
    for y in (1.6, 2.4):
        boxes += [*seat(4.95, y, 0), *seat(6.45, y, 180)]
    boxes += [
        Box((2.0, 1.75), (1.1, 0.6, 0.4), name="coffee table"),
        Box((2.0, 0.22), (1.8, 0.44, 0.5), name="TV bench"),
        Box((2.0, 0.05), (1.3, 0.1, 0.78), base=0.5, name="TV"),
        Box((3.9, 4.1), (0.36, 1.8, 1.9), name="bookcase"),
        Box((5.9, 4.75), (1.8, 0.5, 0.85), name="sideboard"),
        Box((0.5, 4.7), (1.0, 0.6, 2.0), name="cabinet"),
        Box((5.7, 2.0), (0.45, 0.45, 0.25), base=1.75, name="pendant lamp"),
    ]
    return rg.Room.rectangle(7.2, 5, 2.6, name="Living room").with_obstacles(*boxes)


def flat() -> rg.Room:
    """Two bedrooms, a bathroom and a living room off a hall with a lowered ceiling. The bathroom's door is shut."""
    walls = [
        Wall((5, 0), (5, 8), openings=[Opening(3.9, 1.0)], material="concrete", thickness=0.18, name="living room"),
        Wall(
            (5, 3.2), (11, 3.2), openings=[Opening(2.7, 0.85), Opening(4.3, 0.75, material="wood")], name="hall south"
        ),
        Wall((5, 4.6), (11, 4.6), openings=[Opening(1.0, 0.85)], name="hall north"),
        Wall((8.5, 0), (8.5, 3.2), name="bathroom"),
        Wall((0, 2.6), (3.7, 2.6), openings=[Opening(1.7, 1.8, 1.1, 0.95, "glass")], name="kitchen"),
    ]
    boxes = [*seat(0.55, 6.2, 0, 2.2, 0.9, "sofa"), *table(2.2, 3.7, 1.5, 0.85, name="dining table")]
    boxes += [*seat(1.8, 4.35, 270), *seat(2.6, 4.35, 270), *table(5.5, 2.2, 1.2, 0.6, 90)]
    boxes += [
        Box((2.36, 0.3), (3.4, 0.6, 0.9), name="kitchen counter"),
        Box((0.33, 0.33), (0.66, 0.66, 1.85), name="fridge", material="metal"),
        Box((2.0, 6.2), (0.6, 1.1, 0.4), name="coffee table"),
        Box((4.71, 7.0), (0.4, 2.0, 1.9), name="bookcase"),
        Box((7.4, 0.55), (2.0, 1.0, 0.5), name="bed"),
        Box((9.9, 6.5), (2.1, 1.8, 0.55), name="double bed"),
        Box((6.29, 7.7), (2.4, 0.6, 2.1), name="wardrobe"),
        Box((10.1, 0.4), (1.7, 0.75, 0.58), name="bath"),
    ]
    room = rg.Room.rectangle(11, 8, 2.7, name="Flat").with_ceiling([(5, 3.2), (11, 3.2), (11, 4.6), (5, 4.6)], 2.35)
    return room.with_obstacles(*walls, *boxes).with_materials(walls="plasterboard", floor="floorboard")


def lecture_hall() -> rg.Room:
    """A stage, eight tiers of seats with an aisle, and a gallery over the back rows."""
    room = rg.Room.rectangle(16, 11, 6, name="Lecture hall").with_floor([(0, 2), (2.8, 2), (2.8, 9), (0, 9)], 0.4)
    boxes = [Box((1.9, 3.2), (0.6, 0.9, 1.2), name="lectern"), Box((1.2, 7.4), (0.06, 2.0, 1.9), 15, name="whiteboard")]
    for tier in range(8):
        x = round(5 + 1.3 * tier, 1)
        room = room.with_floor([(x, 0), (16, 0), (16, 11), (x, 11)], round(0.3 * (tier + 1), 1))
        for y in (3.0, 8.0):
            boxes.append(Box((x + 0.22, y), (0.4, 3.6, 0.76), name="desks"))
            boxes += [Box((x + 0.95, y), (0.4, 3.6, 0.45), name="seats")]
    boxes += [Box((10.1, y), (0.4, 0.4, 4.8), name="pillar", material="concrete") for y in (0.8, 10.2)]
    boxes.append(Box((7.5, 5.5), (0.6, 0.5, 0.3), base=4.3, name="projector"))
    return room.with_ceiling([(12.8, 0), (16, 0), (16, 11), (12.8, 11)], 4.8).with_obstacles(*boxes)


def simulated_scan(room: rg.Room) -> tuple[trimesh.Trimesh, trimesh.PointCloud]:
    """What a scanner might make of a room: 6 mm of noise, holes, a tilt, y up, and the origin in mid-air."""
    rng = np.random.default_rng(0)
    mesh = room.scene.to_mesh().subdivide_to_size(0.22, max_iter=12)
    mesh.merge_vertices()
    # A scanner sees only what faces the open room.
    standpoints = np.concatenate([rg.evaluate(room, [], grid=0.8, client_height=z).points for z in (1.4, 2.2)])
    seen = rg.line_of_sight(room, mesh.triangles_center[:, None], standpoints).any(axis=1)
    for hole in rng.choice(mesh.triangles_center[seen], 40):
        seen &= np.linalg.norm(mesh.triangles_center - hole, axis=1) > 0.1
    mesh.update_faces(seen)
    mesh.remove_unreferenced_vertices()
    points = trimesh.sample.sample_surface(mesh, 60_000, seed=0)[0]
    move = trimesh.transformations.euler_matrix(np.radians(-88.5), 0, 0)
    move = move @ trimesh.transformations.translation_matrix((-3.6, -2.5, -1.3))
    mesh.vertices += rng.normal(0, 0.006, mesh.vertices.shape)
    cloud = trimesh.PointCloud(points + rng.normal(0, 0.006, points.shape))
    return mesh.apply_transform(move), cloud.apply_transform(move)


def main() -> None:
    """Write every file."""
    for make in (classroom, l_office, u_lab, cubicles, flat, lecture_hall, living_room):
        room = make()
        rounded = [
            replace(box, center=np.round(box.center, 3) + 0, angle=box.angle % 360) if isinstance(box, Box) else box
            for box in room.obstacles
        ]
        rg.save(replace(room, obstacles=tuple(rounded)), HERE / f"{make.__name__.replace('_', '-')}.toml")
    mesh, cloud = simulated_scan(living_room())
    mesh.export(HERE / "simulated-scan.glb")
    cloud.export(HERE / "simulated-points.ply")


if __name__ == "__main__":
    main()
