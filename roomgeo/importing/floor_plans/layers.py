"""What the names of layers and blocks say that their lines are."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import Literal

from roomgeo.base.errors import RoomgeoError

# An "opening" is a door or a window, and a "space" the outline of a room. "" is a name that says nothing.
Role = Literal["", "wall", "column", "door", "window", "opening", "space", "other"]

# Patterns for whole words without accents. Scripts that do not part their words match anywhere.
_WORDS = {
    # These outrank the rest: A-WALL-IDEN holds tags, and S-STEM-WALL a footing.
    "never": r"""dim\w* anno\w* \w*te?xte?s? texto\w* testi notes? iden tags? labels? symb\w* legend\w* title\w* ttlb
        defpoints viewport\w* vport\w* grids? axis axes? achse\w* ejes? eixos? assi cot[ae]s? cotation\w* quot[ae]\w*
        \w*bemass\w* \w*beschrift\w* maatv\w* wymiar\w* demo\w* abbruch\w* sloop\w* remov\w* stem foot(ing|er)s? fndn
        found\w* fundament\w* fondation\w* ciment\w* head(er)?s? lintels? sturz above below ovhd overhead hidden
        retain\w* fenc\w* garden parapets? elev(ation)?s? sect(ion)?s? ansicht\w* cntr cent(er|re)\w* roof\w* dach
        lights lighting lite elec electric\w* elektro\w* sockets? outlets? cabinets? wall\sunits? tiles? paper
        размер\w* текст\w* оси ось демонт\w* фундамент\w* марк\w*
        标注 標註 文字 轴 軸 寸法 通り芯 壁芯 치수 문자 중심""",
    "door": r"""\w*doors? dr \w*tu(e)?r(en)? portes? puertas? port[ai]s? deur(en)? drzwi dvere dorr?\w* ovet kapi\w*
        двер\w* 门 門 ドア 扉 ^문 출입문""",
    "window": r"""\w*windows? win[ds]? wdw glaz\w* glass\w* curtain\w* curt cwmg storefront \w*fenster\w* fenetres?
        vitr\w* ventanas? janelas? finestr\w* ramen raam okn[ao] fonster vindu\w* ikkuna\w* pencere\w*
        окн\w* окон\w* витраж\w* 窗 窓 幕墙 창문""",
    "opening": r"""openings? opng \w*o(e)?ffnung\w* ouvertures? menuis\w* carpinteria\w* aberturas? vanos? esquadri\w*
        infissi serramenti kozijn\w* stolarka проем\w* 建具 창호""",
    "wall": r"""\w*walls? wal \w*wa(e)?nde? wanden \w*mauer\w* trockenbau partitions? prtn murs? cloisons? voiles?
        maconn\w* muros? pared(es?)? tabique\w* alvenaria\w* alv muri murature? muratura paret[ei] tramezz\w*
        \w*muur \w*muren scian\w* sten[ay] zdi zdivo pricky \w*vagg\w* \w*vegg\w* \w*vaeg\w* \w*seina\w* duvar\w*
        fal(ak)? peret[ei] zid\w* tuong dinding masonry brick\w* blockwork
        стен\w* стін\w* перегород\w* τοιχ\w* 墙 牆 壁 躯体 間仕切 벽 جدار جدران حوائط קיר""",
    "column": r"""col(umn)?s? colu pillars? piers? stu(e)?tze\w* pfeiler poteaux? piliers? pilar(es)? columnas? pilastri
        kolom\w* slup\w* kolon\w* колонн\w* 柱 기둥""",
    "other": r"""furn\w* fixt\w* case\w* equip\w* eqpm appl\w* plumb\w* pfix sanit\w* mo(e)?bel\w* moblier\w* mobil\w*
        muebles? meub\w* arred\w* meble desks? chairs? tables? beds? sofas? toilets? wc sinks? stair\w* strs treppe\w*
        escal\w* scale rail\w* hral beams? slabs? ceil\w* clng hvac mech\w* ducts? pipes? site plant\w* trees? cars?
        landsc\w* decks? porch\w* patio balcon\w* terra[sc]\w* footprint hatch\w* schraff\w* border frame sheet north
        мебел\w* сантех\w* лестн\w* рамк\w* штамп\w* 家具 楼梯 階段 图框 가구 계단""",
    "space": r"rooms? spaces? areas? zones? raum\w* raeume pieces? locaux local[ei]s? помещен\w* 房间 部屋",
}
_STOREY = re.compile(
    r"\b(?:(?:level|lvl|floor|storey|story|etage|niveau|planta|piso|piano|этаж|l|f) \d+|\d+ (?:st|nd|rd|th|f|og|этаж)"
    r"|ground|first|second|third|basement|upper|lower|eg|og|ug|kg|dg|gf|ff|rdc)\b"
)


def words_of(name: str) -> str:
    """A name in lower case without accents, its words and numbers parted by single spaces."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold().replace("ł", "l").replace("ø", "o").replace("æ", "ae")
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", spaced.replace("\u0131", "i")) if not unicodedata.combining(c)
    )
    return " ".join(re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFC", plain)))


def any_of(words: str) -> re.Pattern[str]:
    """A pattern that finds any of these in what `words_of` gives."""
    return re.compile("|".join(word if word[-1] > "\u0590" else rf"\b(?:{word})\b" for word in words.split()))


_PATTERNS = {role: any_of(words) for role, words in _WORDS.items()}


def short_name(layer: str) -> str:
    """Without the name of the drawing that it was bound or attached from."""
    return re.split(r"\$\d+\$|\|", layer)[-1]


@lru_cache(maxsize=4096)
def role_of(name: str) -> Role:
    """What a layer or a block holds, by its name."""
    words = words_of(short_name(name))
    found = {role for role, pattern in _PATTERNS.items() if pattern.search(re.sub(r"\b(in|out)door\b", "", words))}
    # Codes of Uniclass and CI/SfB.
    found |= {"wall"} if re.search(r"\b(ef|ss) 25 1\d\b|\bg 25\d?\b|^[as] 2[12]\d?\b", words) else set()
    if "never" in found:
        return "other"
    if {"door", "window"} <= found:
        return "opening"
    roles: tuple[Role, ...] = ("door", "window", "opening", "wall", "column", "other", "space")
    return next((role for role in roles if role in found), "")


@lru_cache(maxsize=4096)
def role_in_block(layer_role: Role, blocks: str) -> Role:
    """A door is a door on whichever layer it was inserted."""
    if layer_role == "other":
        return layer_role
    for block in blocks.split("\n")[:0:-1]:
        role = role_of(block)
        if (role in ("door", "window", "opening") and not mentions_walls(block)) or (role and not layer_role):
            return role
    return layer_role


def mentions_walls(name: str) -> bool:
    """Whether it has a word for a wall, whatever else it says."""
    return bool(_PATTERNS["wall"].search(words_of(short_name(name))))


def storey_in(layer: str) -> str:
    """The words of a layer's name that tell its storey, such as "level 2"."""
    return " ".join(_STOREY.findall(words_of(layer)))


def matches(layer: str, patterns: Iterable[str]) -> bool:
    """Whether a layer has one of these names, or fits one as a pattern, in any letter case."""
    names = layer.casefold(), short_name(layer).casefold()
    return any(name == p.casefold() or fnmatchcase(name, p.casefold()) for p in patterns for name in names)


def check_known(patterns: Iterable[str], layers: list[str]) -> None:
    """Refuse a name or a pattern that fits no layer with lines on it."""
    for pattern in patterns:
        if not any(matches(layer, [pattern]) for layer in layers):
            by_key = {short_name(layer).casefold(): short_name(layer) for layer in layers}
            close = get_close_matches(pattern.casefold(), by_key, n=1)
            hint = f' Did you mean "{by_key[close[0]]}"?' if close else ""
            raise RoomgeoError(f'no layer "{pattern}" has lines on it.{hint} Choose from: {listing(layers)}.')


def listing(layers: Iterable[str], most: int = 40) -> str:
    """Names for a message."""
    names = sorted(set(map(short_name, layers)))
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
