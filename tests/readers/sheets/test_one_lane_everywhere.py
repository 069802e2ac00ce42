"""One known lane, written in every layout, format and language, gives the same headways."""

import csv
import io
import itertools
import json

import numpy as np
import pandas as pd
import pytest
import xlwt

import headways as hw

MEANINGS = "cycle place vehicle headway time front rear lane mean green red car truck heavy"
LANGUAGES = {
    "en": "Cycle|Queue position|Veh|Headway (s)|Time|In|Out|Lane|Average|Green|Red|Car|Truck|HV",
    "es": "Ciclo|Posición en la cola|Vehículo|Intervalo (seg)|Tiempo|Entrada|Salida|Carril|"
    "Promedio|Verde|Rojo|Auto|Camión|Pesado",
    "pt": "Ciclo|Posição na fila|Veículo|Intervalo de tempo|Tempo|Entrada|Saída|Faixa|Média|"
    "Verde|Vermelho|Carro|Caminhão|Pesado",
    "fr": "Cycle|Rang dans la file|Véhicule|Temps intervéhiculaire (s)|Temps|Entrée|Sortie|Voie|"
    "Moyenne|Vert|Rouge|Voiture|Poids lourd|PL",
    "zh": "周期|排队位置|车辆|车头时距（秒）|时间|进入|离开|车道|平均值|绿灯|红灯|小客车|货车|大车",
}


class Lane:
    """Queues of headways in hundredths of a second; the first is the time from green."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        sizes = rng.integers(4, 11, rng.integers(4, 9))
        queues = [np.append(rng.integers(300, 450), rng.integers(140, 290, n - 1)) for n in sizes]
        self.headways = [(queue / 100).tolist() for queue in queues]
        self.times = [(np.cumsum(queue) / 100).tolist() for queue in queues]
        self.heavy = [[(c + p) % 5 == 0 for p in range(n)] for c, n in enumerate(sizes)]
        self.gaps = [gap for queue in self.headways for gap in queue[1:]]

    def vehicles(self):
        for c, queue in enumerate(self.headways):
            for p, headway in enumerate(queue):
                yield c + 1, p + 1, headway, self.times[c][p], self.heavy[c][p]


def side_by_side(columns):
    rows = itertools.zip_longest(*columns, fillvalue="")
    return [[place, *row] for place, row in enumerate(rows, 1)]


def numbered(word, count):
    return [f"{word} {number}" for number in range(1, count + 1)]


def mean(values):
    return round(float(np.mean([it for it in values if it != ""])), 2)


def plain(lane, w):
    return [[w.cycle, w.place, w.headway], *(list(it[:3]) for it in lane.vehicles())]


def with_means(lane, w):
    rows = plain(lane, w)[:1]
    for c, queue in enumerate(lane.headways, 1):
        rows += [[c, p, it] for p, it in enumerate(queue, 1)] + [[c, w.mean, mean(queue)]]
    return rows


def with_unlabelled_means(lane, w):
    return [["" if cell == w.mean else cell for cell in row] for row in with_means(lane, w)]


def marked(lane, w):
    rows = ([c, p, f"{t}T" if heavy else t] for c, p, _, t, heavy in lane.vehicles())
    return [[w.cycle, w.place, w.time], *rows]


def by_cycle(lane, w):
    return [[w.place, *numbered(w.cycle, len(lane.times))], *side_by_side(lane.headways)]


def by_cycle_with_means(lane, w):
    header, *rows = by_cycle(lane, w)
    rows = [[*row, mean(row[1:])] for row in rows]
    return [[w.headway], [], [*header, w.mean], *rows, [w.mean, *map(mean, lane.headways)]]


def by_cycle_without_places(lane, w):
    return [row[1:] for row in by_cycle(lane, w)]


def by_cycle_under_numbers(lane, w):
    numbers = range(1, len(lane.times) + 1)
    return [[w.place, w.cycle], ["", *numbers], *side_by_side(lane.times)]


def by_cycle_in_two_parts(lane, w):
    header = by_cycle(lane, w)[0]
    first = [header[:3], *side_by_side(lane.headways[:2])]
    return [[header[0], *header[3:]], *side_by_side(lane.headways[2:]), [], *first]


def by_position(lane, w):
    header = [w.cycle, *numbered(w.vehicle, max(map(len, lane.times)))]
    return [header, *([c, *queue] for c, queue in enumerate(lane.headways, 1))]


def by_position_in_times(lane, w):
    rows = enumerate(lane.times, 1)
    header = [w.cycle, *range(1, max(map(len, lane.times)) + 1)]
    return [header, *([c, *(round(90 * c + t, 2) for t in times)] for c, times in rows)]


def field_sheet(lane, w):
    cycles = numbered(w.cycle, len(lane.times))
    ticks = [["x" if it else "" for it in queue] for queue in lane.heavy]
    return [
        ["Saturation flow study"],
        [w.place, *(cell for name in cycles for cell in (name, ""))],
        ["", *[w.time, w.heavy] * len(cycles)],
        *side_by_side(itertools.chain(*zip(lane.times, ticks, strict=True))),
        ["End of green", *[31, ""] * len(cycles)],
    ]


def two_row_header(lane, w):
    rows = (
        [c if p == 1 else "", p, round(90 * c + t, 2), round(90 * c + t + 0.5, 2)]
        for c, p, _, t, _ in lane.vehicles()
    )
    return [[w.cycle, w.vehicle, w.time, ""], ["", "", w.front, w.rear], *rows]


def headed_blocks(lane, w):
    rows = []
    for c, times in enumerate(lane.times, 1):
        rows += [[f"{w.cycle} {c}"], [w.vehicle, w.time], *side_by_side([times]), []]
    return rows


def blank_rows(lane, w):
    rows = [[w.time]]
    for c, times in enumerate(lane.times, 1):
        rows += [*([round(90 * c + t, 2)] for t in times), []]
    return rows


def key_presses(lane, w):
    rows = [[w.time, "Key"]]
    for c, times in enumerate(lane.times):
        keys = [w.truck if it else w.car for it in lane.heavy[c]]
        presses = zip([0, *times, 40], [w.green, *keys, w.red], strict=True)
        rows += [[round(90 * c + 10 + t, 2), key] for t, key in presses]
    return rows


def by_lane(lane, w):
    header = [w.cycle, w.place, *numbered(w.lane, 2)]
    return [header, *([c, p, h, h if p < 4 else ""] for c, p, h, *_ in lane.vehicles())]


LAYOUTS = [plain, with_means, with_unlabelled_means, marked, by_cycle, by_cycle_with_means]
LAYOUTS += [by_cycle_without_places, by_cycle_under_numbers, by_cycle_in_two_parts, by_position]
LAYOUTS += [by_position_in_times, field_sheet, two_row_header, headed_blocks, blank_rows]
LAYOUTS += [key_presses, by_lane]


def padded(rows):
    width = max(map(len, rows))
    return [row + [""] * (width - len(row)) for row in rows]


def delimited(rows, delimiter=",", encoding="utf-8"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue().encode(encoding)


def legacy_csv(rows):
    rows = [[str(cell).replace(".", ",") for cell in row] for row in padded(rows)]
    is_chinese = any(char > "\u4000" for row in rows for cell in row for char in cell)
    return delimited(rows, ";", "gbk" if is_chinese else "cp1252")


def workbook(rows, engine):
    file = io.BytesIO()
    pd.DataFrame(padded(rows)).to_excel(file, header=False, index=False, engine=engine)
    return file.getvalue()


def xls(rows):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Survey")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    book.save(file)
    return file.getvalue()


def aligned(rows):
    rows = [list(map(str, row)) for row in padded(rows)]
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    return "\n".join("".join(map(str.rjust, row, widths)).rstrip() for row in rows).encode()


FORMATS = {
    "csv": delimited,
    "legacy csv": legacy_csv,
    "tsv": lambda rows: delimited(padded(rows), "\t", "utf-16"),
    "xlsx": lambda rows: workbook(rows, "openpyxl"),
    "xls": xls,
    "ods": lambda rows: workbook(rows, "odf"),
    "json": lambda rows: json.dumps(rows).encode(),
    "aligned": aligned,
}


class Words:
    def __init__(self, language):
        vars(self).update(zip(MEANINGS.split(), LANGUAGES[language].split("|"), strict=True))


def check(layout, format, language, seed):
    lane = Lane(seed)
    content = FORMATS[format](layout(lane, Words(language)))
    try:
        data = hw.read(io.BytesIO(content), **({"lane": 1} if layout is by_lane else {}))
    except hw.InputError:
        if format == "aligned":  # spaces cannot always show which cells are merged or empty
            return
        raise
    gaps = data["clearance"].values + (0.5 if layout is two_row_header else 0)
    expected = lane.gaps
    if layout is by_cycle_in_two_parts:
        expected = [gap for queue in lane.headways[2:] + lane.headways[:2] for gap in queue[1:]]
    np.testing.assert_allclose(gaps[~np.isnan(gaps)], expected, atol=1e-9)
    assert np.unique(data["run"]).size == len(lane.times)
    if layout in (marked, field_sheet, key_presses):
        classes = data["vehicle_class"].values
        assert (classes == classes[0]).tolist() == list(itertools.chain(*lane.heavy))


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_same_gaps(layout, format):
    seed = LAYOUTS.index(layout) * len(FORMATS) + list(FORMATS).index(format)
    check(layout, format, list(LANGUAGES)[seed % len(LANGUAGES)], seed)
