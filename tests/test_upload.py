"""Notebook 06's upload: a file arrives whole, or its failure is said."""

import pytest

from bubblemodel._upload.upload import Upload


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
