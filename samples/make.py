#!/usr/bin/env python3
"""Makes FontmuxSample.ttf and clip.mp4. Needs fontTools and ffmpeg."""

import math
import subprocess
from pathlib import Path

from fontTools.feaLib.builder import addOpenTypeFeaturesFromString
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont

HERE = Path(__file__).parent
FAMILY = "Fontmux Sample"
GRID = 96
RADIUS = 42
BEARING = 100
BASELINE = 2

# A glyph is pen strokes with commas between them. A point is an x digit and a y digit; the baseline
# is y = 2, the x-height 7 and the capitals' height 9. A point after `*` is a curve's control point.
BOWL = "27 *47 45 44 *42 22 *02 04 05 *07 27"
RING = "29 *49 47 44 *42 22 *02 04 07 *09 29"
STROKES: dict[str, str] = {
    "A": "02 29 42,14 34", "B": "02 09 29 *49 48 *46 26 06,26 *46 44 *42 22 02",
    "C": "48 *49 29 *09 07 04 *02 22 *42 43", "D": "02 09 19 *49 46 45 *42 12 02",
    "E": "49 09 02 42,06 36", "F": "49 09 02,06 36", "G": "48 *49 29 *09 07 04 *02 22 *42 44 45 25",
    "H": "02 09,42 49,06 46", "I": "09 29,19 12,02 22", "J": "39 34 *32 12 *02 03",
    "K": "02 09,49 05,16 42", "L": "09 02 42", "M": "02 09 34 69 62", "N": "02 09 42 49", "O": RING,
    "P": "02 09 29 *49 47 *45 25 05", "Q": RING + ",24 41", "R": "02 09 29 *49 47 *45 25 05,25 42",
    "S": "48 *49 29 *09 07 *06 26 *46 44 *42 22 *02 03", "T": "09 49,29 22", "U": "09 04 *02 22 *42 44 49",
    "V": "09 22 49", "W": "09 12 37 52 69", "X": "09 42,49 02", "Y": "09 25 49,25 22", "Z": "09 49 02 42",
    "a": BOWL + ",47 42", "b": BOWL + ",09 02", "c": "37 27 *07 05 04 *02 22 32", "d": BOWL + ",49 42",
    "e": "32 22 *02 04 05 *07 27 *47 45 05", "f": "12 17 *19 39,07 37", "g": BOWL + ",47 42 *40 20 10",
    "h": "09 02,05 *07 27 *47 45 42", "i": "02 07,09", "j": "27 22 *20 00,29", "k": "09 02,37 04,15 32",
    "l": "09 03 *02 12", "m": "02 07 27 *37 36 32,27 47 *67 65 62", "n": "02 07,05 *07 27 *47 45 42",
    "o": BOWL, "p": BOWL + ",07 00", "q": BOWL + ",47 40", "r": "02 07,05 *07 27 37",
    "s": "37 17 *07 06 *05 15 *35 33 *32 22 02", "t": "19 14 *12 32,07 37", "u": "07 04 *02 22 *42 44,47 42",
    "v": "07 22 47", "w": "07 12 36 52 67", "x": "07 42,47 02", "y": "07 22,47 10 00", "z": "07 47 02 42",
    "0": RING + ",26 25", "1": "07 29 22", "2": "08 *09 29 *49 47 02 42",
    "3": "08 *09 29 *49 48 *46 26 *46 44 *42 22 *02 03", "4": "32 39 04 44", "5": "49 09 06 26 *46 44 *42 22 02",
    "6": "39 *09 05 04 *02 22 *42 44 *46 26 *06 04", "7": "09 49 12",
    "8": "26 *06 07 *09 29 *49 47 *46 26 *46 44 *42 22 *02 04 *06 26", "9": "12 *42 46 47 *49 29 *09 07 *05 25 *45 47",
    "!": "09 04,02", '"': "09 07,29 27", "#": "19 12,39 32,07 47,04 44", "$": "48 18 *08 07 *06 26 *46 44 *43 33 03,29 21",
    "%": "02 49,08 07,44 43", "&": "42 17 18 *19 29 *39 38 05 04 *02 22 45", "'": "09 07", "(": "29 *07 05 *03 21",
    ")": "09 *27 25 *23 01", "*": "29 26,08 47,48 07", "+": "05 45,27 23", ",": "12 00", "-": "05 35", ".": "02",
    "/": "01 39", ":": "02,06", ";": "12 00,16", "<": "47 05 43", "=": "06 46,04 44", ">": "07 45 03",
    "?": "08 *09 29 *49 47 25 24,22", "@": "40 30 *00 03 05 *08 38 *68 65 63 43 46 *26 24 *23 43",
    "[": "29 09 01 21", "\\": "09 31", "]": "09 29 21 01", "^": "07 29 47", "_": "01 41", "`": "09 18",
    "{": "29 *19 18 16 05 14 12 *11 21", "|": "09 00", "}": "09 *19 18 16 25 14 12 *11 01", "~": "05 *17 25 *33 45",
    "´": "28 39", "\ufb01": "12 17 *19 39 49,07 47 42", "\0": "02 09 49 42 02",
}
KERNING = {"AV": -90, "VA": -90, "To": -110, "Fo": -60, "Yo": -110}


def draw_segment(pen: TTGlyphPen, start: complex, control: complex | None, end: complex) -> None:
    """One clockwise contour: both edges of a line or a curve, and a round cap at each end."""

    def ahead(source: complex, target: complex) -> complex:
        return RADIUS * (target - source) / abs(target - source) if target != source else RADIUS

    def at(point: complex) -> tuple[int, int]:
        return round(point.real), round(point.imag)

    first = ahead(start, end if control is None else control)
    last = ahead(start if control is None else control, end)
    miter = 1j * (first + last) / (1 + (first * last.conjugate()).real / RADIUS**2)
    pen.moveTo(at(start + 1j * first))
    for side, tip, forward in ((1, end, last), (-1, start, -first)):
        if control is None:
            pen.lineTo(at(tip + 1j * forward))
        else:
            pen.qCurveTo(at(control + side * miter), at(tip + 1j * forward))
        pen.qCurveTo(at(tip + forward + 1j * forward), at(tip + forward - 1j * forward), at(tip - 1j * forward))
    pen.closePath()


def draw(pen: TTGlyphPen, strokes: str) -> int:
    """Draws a glyph and returns its advance."""
    width = 0.0
    for stroke in strokes.split(","):
        points = [complex(int(word[-2]) * GRID + BEARING, (int(word[-1]) - BASELINE) * GRID + RADIUS) for word in stroke.split()]
        width = max(width, *(point.real for point in points))
        start, control = points[0], None
        for word, point in list(zip(stroke.split(), points))[1:] or [("", start)]:
            if word.startswith("*"):
                control = point
            else:
                draw_segment(pen, start, control, point)
                start, control = point, None
    return math.ceil(width) + BEARING


def name_of(character: str) -> str:
    return ".notdef" if character == "\0" else f"uni{ord(character):04X}"


def make_font() -> TTFont:
    glyphs, advances = {name_of(" "): TTGlyphPen(None).glyph()}, {name_of(" "): 4 * GRID}
    for character, strokes in STROKES.items():
        pen = TTGlyphPen(None)
        advances[name_of(character)] = draw(pen, strokes)
        glyphs[name_of(character)] = pen.glyph()
    pen = TTGlyphPen(glyphs)
    for part in "e´":
        pen.addComponent(name_of(part), (1, 0, 0, 1, 0, 0))
    glyphs[name_of("é")], advances[name_of("é")] = pen.glyph(), advances[name_of("e")]

    builder = FontBuilder(1000, isTTF=True)
    builder.setupGlyphOrder(sorted(glyphs))
    builder.setupCharacterMap({int(name[3:], 16): name for name in glyphs if name != ".notdef"})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics({name: (advances[name], getattr(glyph, "xMin", 0)) for name, glyph in glyphs.items()})
    builder.setupHorizontalHeader(ascent=900, descent=-250)
    names = {"familyName": FAMILY, "styleName": "Regular", "fullName": FAMILY, "psName": "FontmuxSample", "version": "Version 1.000"}
    builder.setupNameTable({**names, "uniqueFontIdentifier": "FontmuxSample-1.000", "licenseDescription": "MIT OR Apache-2.0"}, mac=False)
    builder.setupOS2(fsType=0, fsSelection=0x40, sTypoAscender=900, sTypoDescender=-250, usWinAscent=900, usWinDescent=250)
    builder.setupPost(keepGlyphNames=False)
    pairs = "".join(f"pos {name_of(pair[0])} {name_of(pair[1])} {value};" for pair, value in KERNING.items())
    ligature = f"sub {name_of('f')} {name_of('i')} by uniFB01;"
    addOpenTypeFeaturesFromString(builder.font, f"feature kern {{ {pairs} }} kern; feature liga {{ {ligature} }} liga;")
    # A fixed date, so that the same script makes the same file.
    builder.updateHead(created=3_850_000_000, modified=3_850_000_000)
    builder.font.recalcTimestamp = False
    return builder.font


def make_clip() -> None:
    inputs = ["-f", "lavfi", "-i", "color=0x204060:s=320x180:r=10:d=6", "-f", "lavfi", "-i", "sine=330:d=6:r=16000", "-i", str(HERE / "clip.ass")]
    codecs = ["-c:v", "libx264", "-g", "20", "-pix_fmt", "yuv420p", "-c:a", "aac", "-b:a", "8k", "-c:s", "mov_text"]
    flags = ["-movflags", "+faststart", "-fflags", "+bitexact", "-flags", "+bitexact"]
    subprocess.run(["ffmpeg", "-v", "error", "-y", *inputs, *codecs, *flags, str(HERE / "clip.mp4")], check=True)


if __name__ == "__main__":
    make_font().save(HERE / "FontmuxSample.ttf")
    make_clip()
