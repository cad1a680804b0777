"""The PDFs' fonts, and names in scripts that Matplotlib's own font lacks."""

import shutil

import numpy as np
import pytest
from helpers import need, run
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from PIL import Image

from solarnu.pipeline.figures import fonts, missing_fonts, style

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def fresh_search():
    fonts.fallback_for.cache_clear()
    style.warn_of_missing.cache_clear()


@pytest.fixture
def noto():
    files = [each for each in font_manager.findSystemFonts() if "NotoSansCJK-Regular" in each]
    need(files, "fonts-noto-cjk")
    return files[0]


def saved(folder, title, tick="A"):
    with style.styled():
        figure, axes = style.new_figure(title, (3, 2))
        axes.set_xticks([0.5], [tick])
    style.save(figure, folder / "figure.png", folder / "figure.pdf")
    return folder / "figure.png"


@pytest.mark.slow
def test_a_pdf_embeds_truetype_fonts_and_holds_chinese_and_japanese(tmp_path, noto, caplog):
    need(shutil.which("pdffonts"), "poppler-utils")
    png = saved(tmp_path, "江门, ⁸B", "神岡のタンク")
    # Any complaint of a mismatch between a font's type and its file would be among these lines.
    listed = run(["pdffonts", "figure.pdf"], tmp_path).splitlines()[2:]
    assert {" ".join(line.split()[1:5]) for line in listed} == {"CID TrueType Identity-H yes"}
    text = run(["pdftotext", "-enc", "UTF-8", "figure.pdf", "-"], tmp_path)
    assert "江门" in text
    assert "神岡のタンク" in text
    assert missing_fonts.noted_in(png) == ""
    assert caplog.text == ""


@pytest.mark.slow
def test_a_copied_character_looks_as_in_the_systems_font(noto):
    """FreeType draws both. The file's first font is the Japanese one."""
    (family,) = fonts.fallback_for(frozenset("岡"), "JP").families
    images = []
    for file in (noto, font_manager.findfont(font_manager.FontProperties(family=[family]))):
        font = FT2Font(str(file))
        font.set_size(200, 72)
        font.set_text("岡")
        font.draw_glyphs_to_bitmap()
        image = Image.fromarray(np.asarray(font.get_image()))
        images.append(np.asarray(image.crop(image.getbbox()).resize((40, 40))).ravel())
    assert np.corrcoef(images)[0, 1] > 0.95


@pytest.mark.parametrize(
    ("name", "region"), [("江门", "SC"), ("中国", "SC"), ("神岡", "JP"), ("かみ", "JP")]
)
def test_a_name_gets_its_own_countrys_shapes(name, region):
    assert fonts.region_of(name) == region


@pytest.mark.slow
def test_with_no_font_there_is_one_warning_that_says_what_to_install(tmp_path, monkeypatch, caplog):
    (tmp_path / "damaged.ttf").write_bytes(b"no font")
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(tmp_path / "damaged.ttf")])
    png = saved(tmp_path, "锦屏", "Pyhäsalmi")
    (record,) = caplog.records
    assert "屏 锦" in record.message
    assert "fonts-noto-cjk" in record.message
    assert missing_fonts.noted_in(png) == "屏锦"


@pytest.mark.slow
def test_a_truetype_font_of_the_system_serves_as_it_is(tmp_path, monkeypatch):
    stix = str(font_manager.findfont("STIXGeneral"))
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [stix])
    assert missing_fonts.noted_in(saved(tmp_path, "Lab Ⓐ")) == ""
    assert b"STIXGeneral" in (tmp_path / "figure.pdf").read_bytes()
