import pytest

from ecgstudy.io.clock import seconds_in
from ecgstudy.io.encoding import text_encoding
from ecgstudy.io.labels import millivolts_in

UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32")


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        *[("Durée,ECG (µV)", encoding) for encoding in UNICODE],
        ("patient,état,modèle\nJosé,1,2\nRenée,0,3", "cp1252"),
        ("時間,心電図", "cp932"),
        ("患者の番号,判定の結果,これは検査のスコアです", "cp932"),
        ("时间,心电", "gb18030"),
    ],
)
def test_a_short_header_comes_back_as_it_was_written(tmp_path, header, encoding):
    path, text = tmp_path / "table.csv", header + "\n1,2.5" * 200
    path.write_bytes(text.encode(encoding))
    assert path.read_text(text_encoding(path)) == text


@pytest.mark.parametrize("opening", ["", "a", "ab"])
def test_a_long_file_is_judged_on_whole_characters(tmp_path, opening):
    (tmp_path / "long.csv").write_text(opening + "1,正常\n" * 120_000, "utf-8")
    assert text_encoding(tmp_path / "long.csv") == "utf_8"


def test_a_garbled_unit_is_unknown():
    written = ("utf-8", "cp1252", "cp850", "cp932", "gb18030", "cp950", "cp949", "cp1253")
    misread = ("utf-8", "cp1252", "latin-1", "cp932", "gb2312")
    for micro in "µμ":
        for saved in written:
            for opened in misread:
                label = f"({micro}V) ({micro}s)".encode(saved, "replace").decode(opened, "replace")
                assert millivolts_in(label) in (None, 1e-3), label
                assert seconds_in(label) in (None, 1e-6), label
    assert millivolts_in("ECG (ÂµV)") is None
