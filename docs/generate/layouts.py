"""The picture that opens inputs.md: a few cells of each layout."""

from html import escape

# A cell's first character gives its colour: ~ a gap, @ a time, # a label. Others are plain.
CARDS = {
    "vehicles": (
        "A row for each vehicle",
        "#Cycle|@Time in|@Time out;#1|@3.1|@3.7;#1|@5.4|@5.9;#2|@93.0|@93.6",
    ),
    "by_cycle": (
        "A column for each cycle",
        "#Position|#Cycle 1|#Cycle 2;#1|~3.1|~3.4;#2|~2.3|~2.6;#3|~1.9|~2.0",
    ),
    "by_position": (
        "A column for each position",
        "#Cycle|#Veh 1|#Veh 2|#Veh 3;#1|~3.1|~2.3|~1.9;#2|~3.4|~2.6|~2.0;#3|~2.9|~2.2|~1.8",
    ),
    "by_lane": ("A column for each lane", "#Left lane|#Right lane;~2.3|~2.6;~1.9|~2.0;~2.1|~1.7"),
    "blocks": ("A block for each cycle", "#Cycle 1|;#1|@3.1;#2|@5.4;#Cycle 2|"),
    "key_presses": (
        "An observer's key presses",
        "@Time|#Key;@02:10.0|#Green;@02:13.1|#Car;@02:15.4|#Truck",
    ),
    "frequency_table": ("Counts by class of gap", "~Headway|Frequency;~0-1|4;~1-2|57;~>2|39"),
    "counter": (
        "A roadside counter's export",
        "@hh:mm:ss|#Dr|Speed|~Gap;@09:12:03|#AB|47.2|~1.8;@09:12:04|#BA|51.0|~6.2;@09:12:06|#AB|45.9|~2.4",
    ),
    "trajectories": (
        "A row for each vehicle and instant",
        "#id|@time|x|y;#7|@12.0|41.5|1.8;#7|@12.1|42.6|1.8;#8|@12.1|20.3|1.7",
    ),
    "event_log": (
        "A signal controller's log",
        "@Timestamp|Event|#Parameter;@15:00:00.0|1|#2;@15:00:03.1|82|#31;@15:00:03.3|81|#31",
    ),
    "sumo_loops": (
        "SUMO's induction loops",
        "#id|@time|state|#vehID;#stop|@31.20|enter|#f.4;#stop|@31.95|leave|#f.4;#stop|@33.40|enter|#f.5",
    ),
    "vissim": (
        "Vissim's data collection",
        "#Measurem.|@t(Entry)|@t(Exit);#1|@31.20|-1.00;#1|-1.00|@31.95;#2|@32.10|-1.00",
    ),
    "vissim_discharge": (
        "Vissim's discharge record",
        "@60|~2.4|~2.1|(1: 2.1);@150|~2.7|~1.9|(1: 1.9);@240|~2.2|~2.0|(1: 2.0);"
        "@330|~2.5|~2.2|(1: 2.2)",
    ),
}
COLOURS = {
    "~": ("#fde3b8", "Gaps"),
    "@": ("#cfe4f7", "Times"),
    "#": ("#dcefd6", "Cycles, positions, lanes and other labels"),
}
WIDTH, HEIGHT, ROW, SPACE = 228, 140, 21, 20


def page() -> str:
    """Return the SVG, three cards abreast, with the legend in the last free place."""
    parts = []
    for index, (name, (title, rows)) in enumerate(CARDS.items()):
        x, y = _corner(index)
        parts += [_text(x, y + 12, title, 'font-weight="bold"')]
        parts += [_text(x, y + 28, f"layout={name}", 'fill="#555" font-family="monospace"')]
        for down, row in enumerate(rows.split(";")):
            width = WIDTH / len(cells := row.split("|"))
            for across, cell in enumerate(cells):
                parts += _cell(x + across * width, y + 36 + down * ROW, width, cell)
    x, y = _corner(len(CARDS))
    for down, (mark, (_, meaning)) in enumerate(COLOURS.items()):
        top = y + 40 + down * (ROW + 6)
        parts += [*_cell(x, top, 30, mark), _text(x + 40, top + 15, meaning)]
    size = f"{3 * (WIDTH + SPACE) + SPACE} {y + HEIGHT}"
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {size}" '
            'font-family="sans-serif" font-size="12">',
            '<rect width="100%" height="100%" fill="white"/>',
            *parts,
            "</svg>\n",
        ]
    )


def _corner(index: int) -> tuple[int, int]:
    return SPACE + index % 3 * (WIDTH + SPACE), SPACE + index // 3 * HEIGHT


def _cell(x: float, y: float, width: float, cell: str) -> list[str]:
    fill, text = (COLOURS[cell[0]][0], cell[1:]) if cell[:1] in COLOURS else ("white", cell)
    return [
        f'<rect x="{x:g}" y="{y:g}" width="{width:g}" height="{ROW}" fill="{fill}" stroke="#999"/>',
        _text(x + width / 2, y + 15, text, 'text-anchor="middle" font-size="11"'),
    ]


def _text(x: float, y: float, text: str, style: str = "") -> str:
    return f'<text x="{x:g}" y="{y:g}" {style}>{escape(text)}</text>'
