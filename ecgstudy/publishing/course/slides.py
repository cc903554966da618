"""Write a deck as a PowerPoint file, in placeholders that a lecturer can edit."""

import copy
import io
from typing import Any

import pptx
from pptx.dml.color import RGBColor
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.enum.text import MSO_ANCHOR
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Inches, Pt

from ecgstudy.publishing.course.decks import Deck, Slide, Span
from ecgstudy.publishing.course.layout import (
    BESIDE_PICTURE_PT,
    GAP_BESIDE_PICTURE,
    TITLE,
    Arrangement,
    Box,
    arrange,
    size_to_fit,
)

_SLIDE_IN = (13.333, 7.5)
_TEXT_ALONE = Box(0.6, 1.7, 12.13, 5.2)
_FOOTER = Box(0.6, 7.0, 10.5, 0.35)
_NUMBER = Box(11.5, 7.0, 1.23, 0.35)
_COVER_TITLE = Box(0.9, 1.5, 11.5, 2.3)
_COVER_SUBTITLE = Box(0.9, 4.0, 11.5, 2.2)

_TITLE_PT = 28
_COVER_PT = 40
_SUBTITLE_PT = 22
_BODY_PT = 26
_FOOTER_PT = 13
_PARAGRAPH_GAP = 0.8
"""Above each paragraph, in lines."""

_COVER_LAYOUT = "Title Slide"
_TEXT_LAYOUT = "Title and Content"
_PICTURE_LAYOUT = "Title Only"


def pptx_bytes(deck: Deck) -> bytes:
    """The deck as a 16:9 .pptx file."""
    presentation = _empty_presentation()
    properties = presentation.core_properties
    properties.title = deck.title
    properties.author = "The ecgstudy contributors"
    properties.last_modified_by = properties.author
    properties.comments = ""
    _add_cover(presentation, deck.slides[0])
    for slide in deck.slides[1:]:
        _add_slide(presentation, slide, deck.title)
    file = io.BytesIO()
    presentation.save(file)
    return file.getvalue()


def _empty_presentation() -> Any:
    """The library's 4:3 template, widened and restyled in its master so that new slides match."""
    presentation = pptx.Presentation()
    presentation.slide_width, presentation.slide_height = map(Inches, _SLIDE_IN)
    presentation.element.sldSz.attrib.pop("type", None)
    layouts = presentation.slide_layouts
    for layout in list(layouts):
        if layout.name not in (_COVER_LAYOUT, _TEXT_LAYOUT, _PICTURE_LAYOUT):
            layouts.remove(layout)
    master = presentation.slide_master
    boxes = {
        PP_PLACEHOLDER.TITLE: TITLE,
        PP_PLACEHOLDER.BODY: _TEXT_ALONE,
        PP_PLACEHOLDER.FOOTER: _FOOTER,
        PP_PLACEHOLDER.SLIDE_NUMBER: _NUMBER,
    }
    for owner in (master, *layouts):
        for placeholder in list(owner.placeholders):
            if placeholder.placeholder_format.type == PP_PLACEHOLDER.DATE:
                placeholder.element.getparent().remove(placeholder.element)
    for placeholder in master.placeholders:
        _place(placeholder, boxes[placeholder.placeholder_format.type])

    title_style = master.element.xpath(".//p:titleStyle/a:lvl1pPr")[0]
    _restyle(title_style, _TITLE_PT, "005A8D")
    title_style.find("{*}defRPr").set("b", "1")
    levels = master.element.xpath(".//p:bodyStyle/*")
    for depth, level in enumerate(levels):
        _restyle(level, max(_BODY_PT - 4 * depth, 16), "222222")
    levels[0].xpath("*/*[local-name()='spcPct']")[0].set("val", f"{_PARAGRAPH_GAP * 1e5:.0f}")

    cover = next(layout for layout in layouts if layout.name == _COVER_LAYOUT)
    title, subtitle = list(cover.placeholders)[:2]
    _place(title, _COVER_TITLE)
    title.text_frame.vertical_anchor = MSO_ANCHOR.BOTTOM
    _place(subtitle, _COVER_SUBTITLE)
    _restyle(subtitle.element.xpath(".//a:lvl1pPr")[0], _SUBTITLE_PT, "555555")
    return presentation


def _restyle(level: Any, size_pt: int, colour: str) -> None:
    """Set one level of a master's text style, for which python-pptx has no interface."""
    level.set("algn", "l")
    font = level.find("{*}defRPr")
    font.set("sz", str(size_pt * 100))
    fill = parse_xml(f'<a:solidFill {nsdecls("a")}><a:srgbClr val="{colour}"/></a:solidFill>')
    font.replace(font.find("{*}solidFill"), fill)


def _place(shape: Any, box: Box) -> None:
    shape.left = Inches(box.left)
    shape.top = Inches(box.top)
    shape.width = Inches(box.width)
    shape.height = Inches(box.height)


def _add_cover(presentation: Any, content: Slide) -> None:
    slide = presentation.slides.add_slide(presentation.slide_layouts.get_by_name(_COVER_LAYOUT))
    title = [[Span(content.title, bold=True)]]
    _write(slide.shapes.title, title, size_to_fit(title, _COVER_TITLE, _COVER_PT), _TITLE_PT)
    _write(slide.placeholders[1], content.bullets, _SUBTITLE_PT, _SUBTITLE_PT)
    slide.notes_slide.notes_text_frame.text = content.notes


def _add_slide(presentation: Any, content: Slide, footer: str) -> None:
    layout_name = _TEXT_LAYOUT if content.bullets else _PICTURE_LAYOUT
    slide = presentation.slides.add_slide(presentation.slide_layouts.get_by_name(layout_name))
    title_box = TITLE
    if content.picture:
        arrangement = arrange(content)
        title_box = arrangement.title
        _add_picture_and_bullets(slide, content, arrangement)
    elif content.bullets:
        size_pt = size_to_fit(content.bullets, _TEXT_ALONE, _BODY_PT, _PARAGRAPH_GAP)
        _write(slide.placeholders[1], content.bullets, size_pt, _BODY_PT)
    if title_box != TITLE:  # otherwise it follows the master, which a lecturer may restyle
        _place(slide.shapes.title, title_box)
    title = [[Span(content.title, bold=True)]]
    _write(slide.shapes.title, title, size_to_fit(title, title_box, _TITLE_PT), _TITLE_PT)
    _add_footer(slide, footer, content.simulated)
    slide.notes_slide.notes_text_frame.text = content.notes


def _add_picture_and_bullets(slide: Any, content: Slide, arrangement: Arrangement) -> None:
    text_box = arrangement.bullets
    picture = slide.shapes.add_picture(io.BytesIO(content.picture), 0, 0)
    _place(picture, arrangement.picture)
    picture.element.xpath(".//p:cNvPr")[0].set("descr", content.alt)
    if not content.bullets:
        return
    body = slide.placeholders[1]
    _place(body, text_box)
    body.text_frame.vertical_anchor = MSO_ANCHOR.MIDDLE
    size_pt = size_to_fit(content.bullets, text_box, BESIDE_PICTURE_PT, GAP_BESIDE_PICTURE)
    _write(body, content.bullets, size_pt, _BODY_PT)
    for paragraph in body.text_frame.paragraphs:
        paragraph.space_before = Pt(GAP_BESIDE_PICTURE * size_pt)


def _add_footer(slide: Any, text: str, simulated: bool) -> None:
    # A text box, since LibreOffice drops the styles of a footer placeholder.
    footer = slide.shapes.add_textbox(0, 0, 0, 0)
    _place(footer, _FOOTER)
    footer.text_frame.word_wrap = True
    spans = [Span("Simulated data.  ", bold=True)] * simulated + [Span(text)]
    _write(footer, [spans], _FOOTER_PT, inherited_pt=0)
    for run in footer.text_frame.paragraphs[0].runs:
        run.font.color.rgb = RGBColor.from_string("B00020" if run.font.bold else "666666")
    # A new slide does not inherit its number from the layout; the placeholder has to be copied.
    for placeholder in slide.slide_layout.placeholders:
        if placeholder.placeholder_format.type == PP_PLACEHOLDER.SLIDE_NUMBER:
            number = copy.deepcopy(placeholder.element)
            number.xpath(".//p:cNvPr")[0].set("id", str(footer.shape_id + 1))
            footer.element.addnext(number)


def _write(shape: Any, paragraphs: list[list[Span]], size_pt: int, inherited_pt: int) -> None:
    frame = shape.text_frame
    for position, spans in enumerate(paragraphs):
        paragraph = frame.add_paragraph() if position else frame.paragraphs[0]
        for span in spans:
            run = paragraph.add_run()
            run.text = span.text
            run.font.bold = span.bold or None
            run.font.italic = span.italic or None
            if size_pt != inherited_pt:
                run.font.size = Pt(size_pt)
