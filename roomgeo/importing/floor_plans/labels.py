"""The names that a plan writes in its rooms."""

import re

import numpy as np
import shapely

from roomgeo.importing.floor_plans.drawing import Marks, Shapes
from roomgeo.importing.floor_plans.layers import any_of, words_of

_NOT_FLOOR = any_of(
    r"""deck porch patio balcon\w* balkon\w* terra[sczç]\w* veranda\w* varanda loggia (court)?yard garden \w*hof cour
    jardin carport void luftraum vide lightwell lift elevator aufzug ascens\w* shaft schacht riser open\sto\sbelow
    балкон лоджия терраса крыльцо лифт шахта 阳台 露台 电梯 天井$ バルコニ ベランダ 吹抜 발코니"""
)
_INDOORS = any_of(r"room suite lobby hall lounge office cafe bar view door doors \w*raum \w*zimmer холл 厅")
_LABEL_LAYER = any_of(r"rooms? spaces? areas? zones? \w*raum\w* names? pieces? locaux помещен\w* 房间 室名")
_MEASURE = re.compile(
    r"(?i)\d\s*(m2|m²|м2|м²|㎡|sq\b|sf\b|mm\b|cm\b|m\b|['\"])|\d\s*[x\u00d7]\s*\d|\d[.,]\d+\s*$|[=:@%±]"
)
_LONGEST = 40


def labels_in(spaces: Shapes, texts: Marks) -> list[list[str]]:
    """For each space, the texts that read as its name. An open plan may have several."""
    names = np.array([_name_in(text) for text in texts.text], object)
    texts, names = texts[names != ""], names[names != ""]
    on_label_layer = np.array([bool(_LABEL_LAYER.search(words_of(layer))) for layer in texts.layer], bool)
    is_word = np.array([bool(re.search(r"[^\W\d_]{3}|[\u3040-\ud7af]|^WC$|^(\w\.){2,}", name)) for name in names], bool)
    # A bare number names a room only on a layer for that; elsewhere it tags a door or gives a length.
    rank = 2 * on_label_layer + is_word
    space, text = shapely.STRtree(texts.shape).query(spaces, "contains")
    found = []
    for index in range(len(spaces)):
        own = text[(space == index) & (rank[text] > 0)]
        own = own[rank[own] == rank[own].max(initial=0)]
        own = own[texts.size[own] > 0.95 * texts.size[own].max(initial=0)]
        found.append(_read(texts[own], names[own]))
    return found


def _name_in(text: str) -> str:
    lines = [" ".join(line.split()) for line in re.sub(r"(?i)%%[uok]", "", text).split("\n")]
    name = " ".join([line for line in lines if line and not _MEASURE.search(line)][:3])
    return name if len(name) <= _LONGEST and len(name.split()) <= 4 and name.isprintable() else ""


def _read(texts: Marks, names: Shapes) -> list[str]:
    """From the top down. A text just under another goes on with it."""
    points, read = shapely.get_coordinates(texts.shape), list[str]()
    order = np.lexsort((points[:, 0], -points[:, 1]))
    for place, row in enumerate(order):
        across, down = np.abs(points[row] - points[order[place - 1]]) / max(texts.size[row], 1e-9)
        if place and down < 2.2 and across < 4:
            read[-1] += " " + names[row]
        else:
            read.append(names[row])
    return list(dict.fromkeys(read))


def is_not_floor(names: list[str]) -> bool:
    """Whether they all say that a space is outdoors, a shaft or a hole in the floor."""
    return bool(names) and all(_NOT_FLOOR.search(w) and not _INDOORS.search(w) for w in map(words_of, names))
