"""What a column's name says: the role of the column and the unit of its numbers."""

import re
import unicodedata

# For each role, the spellings in tiers. A column of an earlier tier is preferred, and two of
# the same tier are ambiguous. Case, accents, punctuation and units are removed before matching.
_SPELLINGS = {
    "clearance": (
        "clearance clearances timeclearance clearancetime netgap nettimegap netheadway "
        "nettimeheadway svetlost casovasvetlost nettozeitlucke nettozeitluecke",
        "gap gaps timegap timegaps gaptime mezera mezery casovamezera zeitlucke zeitluecke "
        "zeitlucken lucke luecke",
    ),
    "headway": (
        "headway headways timeheadway timeheadways grossheadway grossgap headwaytime thw "
        "interarrival interarrivaltime odstup casovyodstup rozestup casovyrozestup "
        "bruttozeitlucke bruttozeitluecke folgezeit",
    ),
    "time_in": (
        "timein tin intime timeon ton ontime timeenter entertime entrytime timeentry timefront "
        "fronttime tfront frontbumper detectoron casvjezdu casprijezdu casvstupu einfahrtszeit "
        "einfahrzeit",
        "passagetime passingtime crossingtime arrivaltime timearrival eventtime eventtimestamp "
        "casprujezdu ankunftszeit durchfahrtszeit",
        "timestamp timestamps datetime dateandtime datumacas datumcas zeitstempel",
        "time times clocktime timeofday localtime cas zeit uhrzeit zeitpunkt",
        "in on enter entry front arrival arrivals passage vjezd prijezd einfahrt ankunft",
        "t ts",
    ),
    "time_out": (
        "timeout tout outtime timeoff toff offtime timeleave leavetime exittime timeexit timerear "
        "reartime trear rearbumper detectoroff casvyjezdu casodjezdu casvystupu ausfahrtszeit "
        "ausfahrzeit",
        "out off leave exit rear departure departuretime timedeparture vyjezd odjezd ausfahrt "
        "abfahrt",
    ),
    "green_start": (
        "greenstart startgreen startofgreen greenbegin begingreen greenonset greenon "
        "greenstarttime zacatekzelene startzelene grunbeginn gruenbeginn freigabebeginn",
    ),
    "cycle": (
        "cycle cycleid cycleno cyclenr cyclenumber cyclenum cycleindex signalcycle cyklus "
        "cislocyklu zyklus umlauf umlaufnr",
        "run runid runno runnumber greenphase queue queueid platoon realization realisation",
    ),
    "position": (
        "queueposition queuepos positioninqueue posinqueue placeinqueue queueplace vehicleinqueue "
        "vehinqueue carinqueue queueorder queuerank poradivefronte pozicevefronte",
        "position positionno pos place rank order poradi pozice",
        "vehicle vehicleno vehiclenumber veh vehno car carno vozidlo fahrzeug",
    ),
    "day": ("day weekday dayofweek session den tag wochentag",),
    "date": ("date datum",),
    "lane": (
        "lane laneid laneno lanenr lanenumber lanenum lanename laneindex pruh jizdnipruh "
        "cislopruhu spur fahrspur fahrstreifen carril voie corsia rijstrook faixa pasruchu "
        "ln lnno lnnr lnnum lnid spurnr fahrstreifennr korfalt",
        "detector detectorid detectorno detectorchannel det detid loop loopid channel sensor "
        "sensorid detektor smycka",
    ),
    "direction": ("direction dir bound approach smer richtung fahrtrichtung",),
    "device": (
        "device deviceid signalid signalidentifier locationid locationidentifier controller "
        "controllerid intersectionid",
        "intersection junction site siteid station stationid location krizovatka kreuzung knoten",
    ),
    "event": ("eventid eventcode eventtypeid eventtype", "event", "code state status"),
    "parameter": ("parameter eventparam eventparameter param eventdata",),
}
ROLES = tuple(_SPELLINGS)
MEASURES = ("clearance", "headway", "time_in", "time_out")
_ROLE_AND_TIER = {
    word: (role, tier)
    for role, tiers in _SPELLINGS.items()
    for tier, words in enumerate(tiers)
    for word in words.split()
}

_UNIT_SPELLINGS = {
    "s": "s sec secs second seconds sek sekund sekundy sekunden",
    "ds": "ds deciseconds tenths",
    "cs": "cs centiseconds hundredths",
    "hhmmss": "hhmmss",
    "ms": "ms msec millis millisecond milliseconds millisekunden",
    "us": "us μs microseconds",
    "ns": "ns nanoseconds",
    "min": "min mins minute minutes minuty minuten",
    "h": "h hr hrs hour hours",
    "d": "d days",
    # Known so that they can be refused: a distance is no time.
    "m": "m metres meters",
    "cm": "cm",
    "km": "km",
    "ft": "ft feet",
    "km/h": "kmh kph",
    "mph": "mph",
    "frames": "frame frames",
}
_UNITS = {word: unit for unit, words in _UNIT_SPELLINGS.items() for word in words.split()}
_QUALIFIERS = {
    "clearance": re.compile(r"\b(net|netto|rear to front|bumper to bumper)\b"),
    "headway": re.compile(r"\b(gross|brutto|front to front)\b"),
}
# A name with one of these words holds a lane or a cycle, unless it measures something of them.
_GROUPS = {"lane": "lane", "pruh": "lane", "cycle": "cycle", "cyklus": "cycle"}
_LABEL_WORDS = {
    *["id", "idx", "index", "no", "nr", "num", "number", "code", "name", "label", "key"],
    *["traffic", "travel", "road", "approach", "entry", "signal", "green", "vehicle", "veh"],
}
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")


def words_of(name: str) -> list[str]:
    """Split a name into lower-case words without accents."""
    letters = unicodedata.normalize("NFKD", name[:200])
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).casefold())


def unit_named(text: str) -> str | None:
    """Return the unit that a text such as "[ms]" or "in seconds" consists of."""
    words = [word for word in words_of(text) if word not in ("in", "v")]
    if words[1:] in (["of", "a", "second"], ["of", "second"], ["of", "seconds"]):
        words = words[:1]
    return _UNITS.get(words[0]) if len(words) == 1 else None


def unit_of(name: str) -> str | None:
    """Return the unit in a name such as "gap [ms]" or "gap_ms"."""
    words = words_of(name)
    if bracketed := _BRACKETS.findall(name[:200]):
        unit = next(filter(None, map(unit_named, bracketed)), None)
    else:
        unit = _UNITS.get(words[-1]) if len(words) > 1 else None
    is_frame = "frames" in map(_UNITS.get, words) and "time" not in words
    return unit or ("frames" if is_frame else None)


def step_in(name: str) -> str | None:
    """Return what a name such as "gap [0.1 s]" has in brackets: a unit, or only a resolution."""
    steps = (
        re.fullmatch(r"\s*[\d.,/]+ ?m?s(ec)?\s*", text) for text in _BRACKETS.findall(name[:200])
    )
    return next((step[0].strip() for step in steps if step), None)


def role_of(name: str) -> tuple[str, int] | None:
    """Return the role that a name suggests, and the tier of that spelling."""
    words = words_of(_BRACKETS.sub(" ", name[:200]))
    readings = [words]
    if words and (words[-1] in _UNITS or words[-1] in ("utc", "local")):
        readings.append(words[:-1])
        if words[-2:-1] in (["in"], ["v"]):
            readings.append(words[:-2])
    found = next(filter(None, (_ROLE_AND_TIER.get("".join(item)) for item in readings)), None)
    if found is None:
        return _role_by_words(words)
    if found[0] in _QUALIFIERS:
        whole = " ".join(words_of(name))
        return next(
            (role for role, it in _QUALIFIERS.items() if it.search(whole)), found[0]
        ), found[1]
    return found


def _role_by_words(words: list[str]) -> tuple[str, int] | None:
    rest = [word for word in words if word not in _LABEL_WORDS]
    if len(rest) == 1 and rest[0] in _GROUPS:
        return _GROUPS[rest[0]], 1
    # The gaps of a second lane, side by side with the first: gap.1, gap2, gap_lane_2.
    numbered = re.fullmatch(r"(\D+?)(lane)?\d\d?", "".join(words))
    found = _ROLE_AND_TIER.get(numbered[1]) if numbered else None
    return found if found and found[0] in _QUALIFIERS else None
