"""Files that hold input in an unusual wrapping, or only seem to."""

import io
import zipfile

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import stream
from tests.files.reading import Reading
from tests.files.statements.samples import CHASE, ESMA, read


def workbook(month="2018-03", epoch=None):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.epoch = epoch or book.epoch
    book.active.append(["Deal", "Month", "Excess Spread"])
    book.active.append(["D", month, 4])
    book.save(saved)
    return saved.getvalue()


def zipped(parts):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        for name, content in parts:
            archive.writestr(name, content)
    return saved.getvalue()


@pytest.mark.parametrize(
    "change",
    [
        lambda name, content: (name.replace("/", "\\"), content),
        lambda name, content: (
            name.replace("sharedS", "SharedS").replace("sheet1", "Sheet1"),
            content,
        ),
        lambda name, content: (name, content.replace(b'<c r="C2"', b'<c r="C2" s=""')),
    ],
)
def test_a_workbook_from_a_careless_program(change, load):
    with zipfile.ZipFile(io.BytesIO(workbook())) as archive:
        changed = zipped(change(name, archive.read(name)) for name in archive.namelist())
    assert load(changed, suffix="xlsx").spreads == {"D": {"2018-03": 4}}


def test_a_bare_serial_counts_from_its_workbooks_epoch(load):
    assert load(workbook(43190), suffix="xlsx").spreads == {"D": {"2018-03": 4}}
    assert load(workbook(41728, CALENDAR_MAC_1904), suffix="xlsx").spreads == {"D": {"2018-03": 4}}


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (zipped([("report.xml", ESMA.read_bytes())]), "holds 'report.xml'; unpack it"),
        ("IVSS1,IVSS2,IVSR7\nX,2026-03-31,Y\n", "Annex 12, which is read as XML"),
        (workbook()[:-40], "save it again"),
    ],
    ids=["zip", "codes", "cut short"],
)
def test_what_is_not_read_is_told_what_to_do(content, advice, load):
    with pytest.raises(stream.Unreadable, match=advice):
        load(content)


def test_an_edgar_folder_with_its_index_and_a_signed_submission(tmp_path):
    (tmp_path / "index.json").write_text('{"directory": {"item": [], "name": "/Archives"}}')
    (tmp_path / "README.txt").write_text("Month,Spread\n2018-01,4\n")
    (tmp_path / "filing.txt").write_text(
        "-----BEGIN PRIVACY-ENHANCED MESSAGE-----\nProc-Type: 2001,MIC-CLEAR\n\n"
        f"<SEC-DOCUMENT>\n{CHASE.read_text()}</SEC-DOCUMENT>\n"
    )
    reading = read(tmp_path)
    assert (reading.figures, reading.refusals) == (read(CHASE).figures, [])
    assert "index.json: skipped" in Reading(tmp_path).notes
