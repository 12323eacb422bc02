"""Downloads are tried against a server of our own on the loopback interface, and nowhere else."""

import hashlib

import pytest

import pannon_geo as pg
from pannon_geo.io.remote import datasets

CONTENT = b"lon,lat,time\n19,47,2001\n" * 500
NAME = "catalogues/test.csv"


@pytest.fixture
def server(loopback, monkeypatch):
    def answer(request):
        body = {"cut": CONTENT[:100], "changed": CONTENT[::-1]}.get(loopback.behaviour, CONTENT)
        if loopback.behaviour != "hang up":
            request.reply(404 if loopback.behaviour == "missing" else 200, body, len(CONTENT))

    loopback.answer, loopback.behaviour = answer, "serve"
    url, digest = f"{loopback.url}/test.csv", hashlib.sha256(CONTENT).hexdigest()
    entry = datasets.Dataset("credit", "licence", url, digest)
    monkeypatch.setattr(datasets, "registry", lambda: {NAME: entry})
    return loopback


def test_a_file_is_downloaded_once_with_progress_on_standard_error(server, capsys):
    assert pg.dataset_path(NAME).read_bytes() == pg.dataset_path(NAME).read_bytes() == CONTENT
    assert len(server.asked) == 1
    printed = capsys.readouterr()
    assert printed.out == "" and "test.csv" in printed.err
    source = pg.read_layer(pg.dataset_path(NAME)).attrs["provenance"]["source"]
    assert source.startswith(f"{server.url}/test.csv, fetched 2")


def test_a_damaged_cache_is_fetched_again(server):
    pg.dataset_path(NAME).write_bytes(b"damaged")
    assert pg.dataset_path(NAME).read_bytes() == CONTENT


def test_the_data_folder_comes_first_and_is_checked(server, tmp_path):
    given = tmp_path / "data" / NAME
    given.parent.mkdir(parents=True)
    given.write_bytes(CONTENT)
    assert pg.dataset_path(NAME) == given
    given.write_bytes(b"edited")
    with pytest.raises(pg.PannonGeoError, match="checksum is wrong"):
        pg.dataset_path(NAME)
    assert len(server.asked) == 0


@pytest.mark.parametrize(
    ("behaviour", "cause"),
    [
        ("missing", "HTTP 404"),
        ("changed", "wrong checksum"),
        ("cut", "download"),
        ("hang up", "ConnectionError"),
    ],
)
def test_a_failed_download_leaves_nothing_and_says_what_to_put_where(
    server, tmp_path, behaviour, cause
):
    server.behaviour = behaviour
    with pytest.raises(
        pg.PannonGeoError, match=f"{cause}.*save http://127.* as .*cache.*PANNON_GEO_DATA"
    ):
        pg.dataset_path(NAME)
    assert not [file for file in tmp_path.rglob("*") if file.is_file()]


def test_offline_nothing_is_asked_for(server, monkeypatch):
    monkeypatch.setenv("PANNON_GEO_OFFLINE", "1")
    with pytest.raises(pg.PannonGeoError, match="PANNON_GEO_OFFLINE is set"):
        pg.dataset_path(NAME)
    assert len(server.asked) == 0


def test_the_registry_matches_the_real_files(data):
    for name in datasets.registry():
        assert pg.dataset_path(name) == data / name
