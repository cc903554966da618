"""Where a slide's title, picture and bullets go, and how large their text can be."""

import functools
import io
from dataclasses import dataclass
from pathlib import Path

import matplotlib
from PIL import Image, ImageFont

from ecgstudy.publishing.course.decks import Slide, Span
from ecgstudy.support.errors import InputError


@dataclass(frozen=True)
class Box:
    """A rectangle on the slide, in inches."""

    left: float
    top: float
    width: float
    height: float


@dataclass(frozen=True)
class Arrangement:
    """The parts of a slide that has a picture."""

    title: Box
    picture: Box
    bullets: Box


TITLE = Box(0.6, 0.25, 12.13, 1.1)
BESIDE_PICTURE_PT = 22
GAP_BESIDE_PICTURE = 0.35
"""Above each paragraph, in lines."""
SMALLEST_IN_PICTURE_PT = 12

_BODY = Box(0.6, 1.45, 12.13, 5.5)
_GAP_IN = 0.25
_WIDEST_PICTURE_IN = 10.5
_TEXT_COLUMN_IN = 4.3
_NARROW_TEXT_COLUMN_IN = 3.4
_TITLE_IN_COLUMN_IN = 2.2
_SMALLEST_PT = 14
_BULLET_INDENT_IN = 0.375
_LINE_HEIGHT = 1.22


def arrange(slide: Slide) -> Arrangement:
    """The first arrangement in which the picture's text can be read, or else the nearest to it."""
    with Image.open(io.BytesIO(slide.picture)) as image:
        aspect = image.width / image.height
    if slide.bullets:
        usual = [_side_by_side(aspect, _TEXT_COLUMN_IN), _stacked(aspect, slide.bullets)]
        options = [max(usual, key=_picture_width), _side_by_side(aspect, _NARROW_TEXT_COLUMN_IN)]
    else:
        options = [Arrangement(TITLE, _centred(aspect, _BODY), _BODY)]
    options.append(_full_height(aspect))
    for option in options:
        if option.picture.width * slide.text_pt_per_in >= SMALLEST_IN_PICTURE_PT:
            return option
    return max(options, key=_picture_width)


def _picture_width(arrangement: Arrangement) -> float:
    return arrangement.picture.width


def _side_by_side(aspect: float, column_in: float) -> Arrangement:
    width = min(_BODY.width - _GAP_IN - column_in, aspect * _BODY.height)
    picture = _centred(aspect, Box(_BODY.left, _BODY.top, width, _BODY.height))
    used = width + _GAP_IN
    bullets = Box(_BODY.left + used, _BODY.top, _BODY.width - used, _BODY.height)
    return Arrangement(TITLE, picture, bullets)


def _stacked(aspect: float, bullets: list[list[Span]]) -> Arrangement:
    text_height = _height_in(bullets, _BODY.width, BESIDE_PICTURE_PT, GAP_BESIDE_PICTURE)
    height = _BODY.height - text_height
    picture = _centred(aspect, Box(_BODY.left, _BODY.top, _BODY.width, height))
    return Arrangement(
        TITLE, picture, Box(_BODY.left, _BODY.top + height, _BODY.width, text_height)
    )


def _full_height(aspect: float) -> Arrangement:
    """A tall picture takes the title's height too, and the title joins the bullets' column."""
    height = _BODY.top + _BODY.height - TITLE.top
    width = min(_BODY.width - _GAP_IN - _TEXT_COLUMN_IN, aspect * height)
    column = _BODY.width - _GAP_IN - width
    return Arrangement(
        Box(TITLE.left, TITLE.top, column, _TITLE_IN_COLUMN_IN),
        _centred(aspect, Box(TITLE.left + column + _GAP_IN, TITLE.top, width, height)),
        Box(TITLE.left, TITLE.top + _TITLE_IN_COLUMN_IN, column, height - _TITLE_IN_COLUMN_IN),
    )


def _centred(aspect: float, room: Box) -> Box:
    width = min(room.width, aspect * room.height, _WIDEST_PICTURE_IN)
    height = width / aspect
    left = room.left + (room.width - width) / 2
    return Box(left, room.top + (room.height - height) / 2, width, height)


def size_to_fit(paragraphs: list[list[Span]], box: Box, largest_pt: int, gap: float = 0) -> int:
    for size_pt in range(largest_pt, _SMALLEST_PT - 1, -1):
        if _height_in(paragraphs, box.width, size_pt, gap) <= box.height:
            return size_pt
    opening = "".join(span.text for span in paragraphs[0])[:50]
    raise InputError(f"A slide has too much text to be read. It starts: {opening}")


def _height_in(paragraphs: list[list[Span]], width_in: float, size_pt: int, gap: float) -> float:
    """Of the text once wrapped, with its box's margins."""
    room = (width_in - 0.2 - _BULLET_INDENT_IN) * 72 / size_pt
    lines = sum(_line_count(spans, room) for spans in paragraphs)
    return (lines + gap * len(paragraphs)) * _LINE_HEIGHT * size_pt / 72 + 0.1


def _line_count(spans: list[Span], room: float) -> int:
    """`room` is the width of a line, as a multiple of the font's size."""
    lines = 1
    used = 0.0
    for span in spans:
        for word in span.text.split():
            width = _width(f"{word} ", span.bold)
            if used and used + width > room:
                lines += 1
                used = 0.0
            used += width
    return lines


@functools.cache
def _width(word: str, bold: bool) -> float:
    font = _widest_font(bold)
    return font.getlength(word) / font.size


@functools.cache
def _widest_font(bold: bool) -> ImageFont.FreeTypeFont:
    """DejaVu Sans is wider than the slides' Calibri, and is what Linux may show in its place."""
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts", "ttf", name), 100)
