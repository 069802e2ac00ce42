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
    "day": ("day weekday dayofweek session den tag wochentag",),
    "date": ("date datum",),
    "lane": (
        "lane laneid laneno lanenr lanenumber lanenum lanename laneindex pruh jizdnipruh "
        "cislopruhu spur fahrspur fahrstreifen",
        "detector detectorid detectorno detectorchannel det detid loop loopid channel sensor "
        "sensorid detektor smycka",
    ),
    "direction": ("direction dir approach smer richtung fahrtrichtung",),
    "device": (
        "device deviceid signalid signalidentifier locationid locationidentifier controller "
        "controllerid intersectionid",
        "intersection junction site siteid station stationid location krizovatka kreuzung knoten",
    ),
    "event": ("eventid eventcode eventtypeid eventtype", "event", "code state"),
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

NANOSECONDS = {
    "s": 10**9,
    "ms": 10**6,
    "us": 10**3,
    "ns": 1,
    "min": 60 * 10**9,
    "h": 3600 * 10**9,
    "d": 86400 * 10**9,
}
_UNIT_SPELLINGS = {
    "s": "s sec secs second seconds sek sekund sekundy sekunden",
    "ms": "ms msec millis millisecond milliseconds millisekunden",
    "us": "us μs microseconds",
    "ns": "ns nanoseconds",
    "min": "min mins minute minutes minuty minuten",
    "h": "h hr hrs hour hours",
    "d": "d days",
    # Known so that they can be refused: a distance is no time.
    "m": "m metres meters",
    "ft": "ft feet",
    "frames": "frame frames",
}
_UNITS = {word: unit for unit, words in _UNIT_SPELLINGS.items() for word in words.split()}
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")


def words_of(name: str) -> list[str]:
    """Split a name into lower-case words without accents."""
    letters = unicodedata.normalize("NFKD", name[:200])
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).casefold())


def unit_named(text: str) -> str | None:
    """Return the unit that a text such as "[ms]" or "in seconds" consists of."""
    words = [word for word in words_of(text) if word not in ("in", "v")]
    return _UNITS.get(words[0]) if len(words) == 1 else None


def unit_of(name: str) -> str | None:
    """Return the unit in a name such as "gap [ms]" or "gap_ms"."""
    if bracketed := _BRACKETS.findall(name[:200]):
        return next(filter(None, map(unit_named, bracketed)), None)
    words = words_of(name)
    return _UNITS.get(words[-1]) if len(words) > 1 else None


def role_of(name: str) -> tuple[str, int] | None:
    """Return the role that a name suggests, and the tier of that spelling."""
    words = words_of(_BRACKETS.sub(" ", name[:200]))
    readings = [words]
    if words and (words[-1] in _UNITS or words[-1] in ("utc", "local")):
        readings.append(words[:-1])
        if words[-2:-1] in (["in"], ["v"]):
            readings.append(words[:-2])
    return next(filter(None, (_ROLE_AND_TIER.get("".join(item)) for item in readings)), None)
