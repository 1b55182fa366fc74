"""Fails unless two fonts give the same hinted bitmaps in FreeType: hinted.py A B."""

import ctypes
import sys

import freetype


def bitmap(face, glyph):
    try:
        face.load_glyph(glyph, freetype.FT_LOAD_RENDER | freetype.FT_LOAD_NO_AUTOHINT)
    except freetype.FT_Exception:
        return None
    slot = face.glyph
    raw = slot.bitmap._FT_Bitmap
    return slot.bitmap_left, slot.bitmap_top, slot.advance.x, raw.width, ctypes.string_at(raw.buffer, raw.rows * raw.pitch)


for index in range(freetype.Face(sys.argv[1]).num_faces):
    a, b = (freetype.Face(path, index) for path in sys.argv[1:])
    if not a.is_scalable:
        continue
    for size in (12, 19):
        a.set_pixel_sizes(0, size)
        b.set_pixel_sizes(0, size)
        for glyph in range(0, a.num_glyphs, 1 + a.num_glyphs // 1500):
            assert bitmap(a, glyph) == bitmap(b, glyph), (index, size, glyph)
