"""What a column's name says: its role, its unit, and whose it is."""

import re
import unicodedata
from dataclasses import dataclass

from augtrack_ros.files.source import listing

TIME_UNITS = {
    spelling: unit
    for unit, spellings in {
        "s": "s sec secs second seconds",
        "ms": "ms msec msecs millis millisec millisecond milliseconds",
        "us": "us μs usec usecs micros microsec microsecond microseconds",
        "ns": "ns nsec nsecs nanos nanosec nanosecs nanosecond nanoseconds",
        "min": "min mins minute minutes",
        "h": "h hr hrs hour hours",
        "d": "day days",
        "frames": "frame frames",
    }.items()
    for spelling in spellings.split()
}
_OTHER_UNITS = re.compile(
    r"[kcmμun]?m|(milli|centi)?met(er|re)s?|microns?|px|pix|pixels?|ft|feet|deg|degrees|rad|radians"
)
_RATE_UNIT = re.compile(r"/ ?(s|h|min|frame)|\^ ?-|s-[12]|^mps")

# Words that tell what kind of vector an x, y or z belongs to.
_PLACE = re.compile(
    r"p|t|c|pos|position|pose|point|translation|trans|transform|loc|location|coord|coordinates?"
    r"|cent(er|re|roid)|b?box|bb|field|header"
)
_ROTATION = re.compile(r"q|quat|quaternion|orientation|orient|ori|rotation|rot|attitude")
_SIZE = re.compile(r"size|dimensions?|dims?|extent")
_VARIANCE = re.compile(r"var|variance|cov|covariance")
_DEVIATION = re.compile(r"std|stdd?ev|sd|sigma")
_NO_PLACE = re.compile(
    r"vel\w*|speed|linear|angular|ang|twist|acc|accel\w*|jerk|gyro?\w*|omega|rate|bias|mag|magnetic"
    r"|magnetometer|gravity|force|torque|wrench|momentum|cov|covariance|var|variance|std\w*|sd"
    r"|sigma|err|error|uncertainty|precision|residual|scale|delta|diff|displacement|offset|normal"
    r"|euler|angle|axis|direction|dir|resolution"
)
_NO_PLACE_LETTERS = set("vawbfdg")  # as in v_x
_JOINED_AXIS = re.compile(
    r"(p|t|c|q|pos|position|pixel|cent(?:er|re|roid)|quat|rot|size|min|max)([xyzw])"
    r"|([xyz])(c|m|pos|position|coord|cent(?:er|re|roid)|min|max)"
)
_SYNONYMS = {"easting": "x", "northing": "y", "xx": "x", "yy": "y", "zz": "z"}

# The last words of a name, joined by spaces, for each role; the words before them say whose it is.
# Of several columns that could serve, the one with the earlier role is taken.
_NUMBER = r"( ?(id|no|nr|n|num|number|idx|index))?"
_ROLES = {
    "stamp": r"header stamp",
    "time": r"t|(date ?)?time( ?stamps?)?|stamp|ts|zeit|temps|tiempo|tempo|tijd|elapsed|epoch",
    "frame": rf"(frames?|slice|image|img|(time ?)?step|time ?point){_NUMBER}|time index|fnum",
    "date": r"date|datum",
    "picture": r"(image|img|frame|file) ?(name|path|file)|file|path",
    "child": r"child frame id",
    "track": rf"(track(er|ing|let)?|traj(ectory)?|particle){_NUMBER}|id of track|tid"
    r"|track objects label( \d+)?",
    "id": r"id|identity|identifier|uuid",
    "object": r"(obj(ect)?|target|agent|ped(estrian)?|person|vehicle|animal|individual|subject"
    rf"|tag|marker|body|robot|cell|fish|player|instance){_NUMBER}",
    "name": r"name",
    "label": r"label",
    "class": r"(class|cls|category)( ?(id|name|label))?",
    "score": r"score|conf|confidence|likelihood|probability",
    "left": r"left",
    "top": r"top",
    "width": r"width|w",
    "height": r"height|h",
    "roll": r"roll",
    "pitch": r"pitch",
    "yaw": r"yaw",
    "latitude": r"lat|latitude",
    "longitude": r"lon|long|lng|longitude",
    "altitude": r"(alt|altitude|ele|elevation)( (a?msl|ellipsoid|hae))?",
    "status": r"(status )?status|fix",
    "vertical accuracy": r"(vertical|v) ?acc(uracy)?",
    "accuracy": r"(horizontal|h) ?acc(uracy)?|accuracy",
    "covariance": r"covariance( \d+){1,2}",  # an element of a ROS message's matrix
}
ID_ROLES = ("track", "id", "object", "child", "name", "label")
_ROLE_AT_END = {role: re.compile(rf"(?:^| )(?:{words})$") for role, words in _ROLES.items()}
# These end in "id" or "name", and so are tried first.
_OF_ANOTHER_ROLE = ("stamp", "child", "frame", "picture", "track", "object", "class")


@dataclass(frozen=True)
class Column:
    """One column of a table.

    An axis has the role "x", "y", "z" or "w", and a `vector`: "place" where the name says that it
    is a position, "unknown" where it may be one, "rotation", "size", "variance" or "deviation"
    of the position, or "other".
    """

    index: int
    title: str  # as written, for messages and options
    role: str = ""
    unit: str = ""
    stem: tuple[str, ...] = ()  # the words of the name, other than the role and the unit
    vector: str = ""
    group: str = ""  # the object that the rows above the name give
    part: int | None = None  # which of the numbers in each cell, if it holds several

    @property
    def owner(self) -> tuple[str, ...]:
        """The words that say whose this is: ("odom",) for /odom/pose/pose/position/x."""
        kinds = (_PLACE, _ROTATION, _SIZE, _VARIANCE, _DEVIATION)
        own = [word for word in self.stem if not any(kind.fullmatch(word) for kind in kinds)]
        return (self.group, *own) if self.group else tuple(own)


def read_name(index: int, name: str, unit: str = "") -> Column:
    """Understand a name such as "Time (ms)", "posX" or "field.pose.position.x"."""
    text = unicodedata.normalize("NFKC", name[:300])
    if bracket := re.search(r"[(\[]([^\d()\[\]][^()\[\]]*|)[)\]]\s*$", text):
        text, unit = text[: bracket.start()], bracket[1]
    unit = unicodedata.normalize("NFKC", unit).strip("()[] ").lower()
    words = _words(text)
    if len(words) > 1 and is_unit(words[-1]) and not _is_phrase(words):
        unit = words.pop()
        if len(words) > 1 and words[-1] == "in":
            words.pop()
    elif len(words) == 1 and words != ["s"] and TIME_UNITS.get(words[0]) in ("s", "ms", "us", "ns"):
        words, unit = ["time"], words[0]  # as in "millis"

    axes = [place for place, word in enumerate(words) if word in ("x", "y", "z", "w")]
    if axes and (words[axes[-1]] != "w" or any(map(_ROTATION.fullmatch, words))):
        before, after = words[: axes[-1]], words[axes[-1] + 1 :]
        vector = _vector(before, after, unit)
        return Column(index, name, words[axes[-1]], unit, (*before, *after), vector)
    phrase = " ".join(words)
    for role in (*_OF_ANOTHER_ROLE, *_ROLES):
        if role in ID_ROLES and unit:  # track_deg is a heading
            continue
        if role in ("latitude", "longitude") and any(map(_NO_PLACE.fullmatch, words)):
            continue  # accel_lat is lateral
        if match := _ROLE_AT_END[role].search(phrase):
            return Column(index, name, role, unit, tuple(phrase[: match.start()].split()))
    return Column(index, name, "", unit, tuple(words))


def titles(columns: list[Column]) -> str:
    """Columns as a message names them."""
    return listing([column.title or f"column {column.index + 1}" for column in columns], 12)


def is_unit(word: str) -> bool:
    return word in TIME_UNITS or _OTHER_UNITS.fullmatch(word) is not None


def _is_phrase(words: list[str]) -> bool:
    """Whether a last word that could be a unit is part of the name, as in x_min or bbox_h."""
    return words[-1] in ("min", "h", "frame", "frames") and words[-2] not in ("t", "time", "in")


def _words(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    words: list[str] = []
    for word in re.findall(r"[^\W\d_]+|\d+", text.lower()):
        joined = _JOINED_AXIS.fullmatch(word)
        words += filter(None, joined.groups()) if joined else [_SYNONYMS.get(word, word)]
    return words


def _vector(before: list[str], after: list[str], unit: str) -> str:
    words = before + after
    by_letter = len(before) == 1 and before[0] in _NO_PLACE_LETTERS
    # In a path, only the last parts tell: /vel_estimator/pose/position/x is a position.
    telling = words[-1:] if words[-1:] in (["position"], ["translation"]) and not after else words
    if by_letter or _RATE_UNIT.search(unit) or after[-2:] == ["m", "s"]:
        return "other"
    if others := list(filter(_NO_PLACE.fullmatch, telling)):
        if len(others) > 1 or any(_ROTATION.fullmatch(w) or _SIZE.fullmatch(w) for w in words):
            return "other"
        if _VARIANCE.fullmatch(others[0]):
            return "variance"
        return "deviation" if _DEVIATION.fullmatch(others[0]) else "other"
    for vector, kind in (("rotation", _ROTATION), ("size", _SIZE), ("place", _PLACE)):
        if any(map(kind.fullmatch, telling)):
            return vector
    return "unknown" if words else "place"
