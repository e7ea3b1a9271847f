"""Notebook 06's upload: a file arrives whole, or its failure is said."""

import nbformat
import pandas as pd
import pytest

from bubblemodel._upload.upload import Upload
from scripts import browser


def test_a_file_is_refused_until_it_is_whole():
    upload = Upload()
    upload._receive(upload, {"id": 1, "name": "old.csv", "size": 2}, [])
    upload._receive(upload, {"id": 2, "name": "new.csv", "size": 4}, [])
    upload._receive(upload, {"id": 1}, [b"xx"])
    upload._receive(upload, {"id": 2}, [b"ab"])
    with pytest.raises(ValueError, match=r"Only 50% of new\.csv"):
        upload.file()
    upload._receive(upload, {"id": 2}, [b"cd"])
    assert (upload.file().name, upload.file().read()) == ("new.csv", b"abcd")
    upload._receive(upload, {"id": 3, "name": "locked.csv", "size": 4}, [])
    upload._receive(upload, {"id": 3, "error": "NotReadableError"}, [])
    with pytest.raises(ValueError, match=r"locked\.csv failed \(NotReadableError"):
        upload.file()


@pytest.mark.xdist_group("lab")
def test_small_large_and_oversized_files_in_jupyterlab(lab, tmp_path):
    book = nbformat.read(browser.ROOT / "notebooks" / "06_your_market.ipynb", 4)
    code = [cell.source for cell in book.cells if cell.cell_type == "code"]
    steps = [
        ("<b>small.csv", 600, 0, "has arrived. Run", "'Close': 600 prices"),
        ("large.csv", 700, 11 * 2**20, "has arrived. Run", "'Close': 700 prices"),
        ("huge.csv", 800, 51 * 10**6, "failed: it is over 50 MB", "The upload of huge.csv failed"),
        ("again.csv", 900, 0, "has arrived. Run", "'Close': 900 prices"),
    ]
    page = lab.page
    page.set_viewport_size({"width": 1280, "height": 2000})
    lab.open(*[source for source in code if "upload" in source])
    output = page.locator(".jp-OutputArea").last
    lab.command("notebook:run-all-cells")
    output.get_by_text("this is the bundled index").wait_for()
    for name, days, size, status, result in steps:
        table = {"Close": range(100, 100 + days), "Note": "x" * (size // days + 1)}
        dates = pd.bdate_range("2020-01-01", periods=days, name="Date")
        pd.DataFrame(table, dates).to_csv(tmp_path / name)
        page.get_by_label("Upload a file of prices").set_input_files(tmp_path / name)
        page.get_by_role("status").filter(has_text=f"{name} {status}").wait_for()
        lab.command("notebook:run-all-cells")
        output.get_by_text(result).wait_for()
        assert name in output.inner_text()
        assert "'S&P 500'" not in output.inner_text()
