"""One loop has one tag, however it is spelt or zipped."""

import io
import struct
import unicodedata
import zipfile
import zlib

import pytest

from service.jobs.zip_names import path_of
from storage.tables.records import Loop
from tests.support import finished, real_log, upload

COMPOSED, DECOMPOSED = (unicodedata.normalize(form, "Kühler") for form in ("NFC", "NFD"))


def member(written, extra=b""):
    """As read from a zip that holds the name as those bytes, and does not call it UTF-8."""
    saved, stand_in = io.BytesIO(), "x" * len(written)
    with zipfile.ZipFile(saved, "w") as archive:
        entry = zipfile.ZipInfo(stand_in)
        entry.extra = extra
        archive.writestr(entry, b"")
    return zipfile.ZipFile(io.BytesIO(saved.getvalue().replace(stand_in.encode(), written))).infolist()[0]


@pytest.mark.parametrize(
    ("name", "encoding", "is_read"),
    [
        ("炉温.csv", "utf-8", True),
        ("Kühler/Größe.csv", "cp850", True),
        ("炉温.csv", "gbk", False),
        ("タンク1.csv", "cp932", False),
        ("Бак-1.csv", "cp866", False),
        ("Kühler.csv", "cp1252", False),
    ],
)
def test_a_name_is_read_rightly_or_is_in_doubt(name, encoding, is_read):
    path = str(path_of(member(name.encode(encoding))))
    assert path == name if is_read else "\ufffd" in path


def test_a_name_that_the_zip_also_gives_as_unicode():
    written, spelt = "炉温.csv".encode("gbk"), "炉温.csv".encode()
    extra = struct.pack("<HHBL", 0x7075, 5 + len(spelt), 1, zlib.crc32(written)) + spelt
    assert path_of(member(written, extra)).name == "炉温.csv"


def test_a_zip_makes_no_garbled_or_twin_loop(sqlite_client):
    content = real_log("names-not-utf8.zip", "hard").read_bytes()
    sqlite_client.post("/api/v1/loops", json={"tag": COMPOSED})
    doubtful, filed = finished(sqlite_client, upload(sqlite_client, "/batches", content))["parts"]
    assert (doubtful["error"]["code"], filed["result"]["loop"]) == ("name_unreadable", COMPOSED)
    assert len(sqlite_client.get("/api/v1/loops").json["items"]) == 1


def test_both_spellings_are_one_loop(client):
    assert client.post("/api/v1/loops", json={"tag": DECOMPOSED}).json["tag"] == COMPOSED
    assert client.post("/api/v1/loops", json={"tag": COMPOSED}).status_code == 409
    assert client.get(f"/api/v1/comparison?loop={DECOMPOSED}").json["items"][0]["tag"] == COMPOSED
    twice = upload(client, "/loop-lists", f"tag\nÖl\n{unicodedata.normalize('NFD', 'Öl')}".encode())
    assert twice.json["error"]["code"] == "duplicate_tag"


@pytest.mark.parametrize("stored", [[DECOMPOSED], [DECOMPOSED, COMPOSED]])
def test_stored_spellings_are_neither_merged_nor_lost(client, workspace, stored):
    with workspace.database.writing() as session:
        session.add_all(Loop(tag=tag, tag_key=tag.casefold()) for tag in stored)
    client.post("/api/v2/write", data=f"{COMPOSED} pv=1")
    assert client.get(f"/api/v1/loops/{DECOMPOSED}").json["tag"] == DECOMPOSED
    assert client.get(f"/api/v1/loops/{stored[-1]}/trend").json["pv"] == [1]
    assert len(client.get("/api/v1/loops?search=küh").json["items"]) == len(stored)


@pytest.mark.parametrize("slash", ["/", "%2F"])
def test_a_leading_slash_is_refused(sqlite_client, slash):
    assert upload(sqlite_client, f"/loops/{slash}A/tests", b"x").json["error"]["code"] == "invalid_tag"
