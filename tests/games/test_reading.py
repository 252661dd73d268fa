"""Files that must load: the stored samples, and the ways in which people save them."""

import io
import unicodedata

import numpy as np
import pytest

from lfen.games.errors import InputError
from lfen.games.formats import load

MARKET = [[[3, 0.5, 0], [-1.25, 1500, 6]], [[1, 2, -7], [4, 0, 0.75]]]
NAMED = ["market.nfg", "market_outcomes.nfg", "market.csv", "market_v1.json", "market_v1.yaml"]
TEXTS = [*NAMED, "market.gam", "market.game"]
SAVINGS = {
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be, no mark": lambda text: text.encode("utf-16-be"),
    "utf-16-le, no mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n\n"),
    "no last line end": str.rstrip,
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
}


@pytest.mark.parametrize("name", [*TEXTS, "market_v1.npz"])
def test_a_sample_loads_whatever_its_name(samples, read, name):
    game = read((samples / name).read_bytes(), "misnamed.csv")
    assert game.payoffs.tolist() == MARKET


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", TEXTS)
def test_the_way_of_saving_changes_nothing(samples, read, name, saving):
    game = read(SAVINGS[saving]((samples / name).read_text("utf-8")))
    assert game.payoffs.tolist() == MARKET
    if name in NAMED:
        assert game.players == ("Café", "Rival")
        assert game.actions == (("cheap", "dear"), ("enter", "wait", "leave"))


def test_a_guessed_code_page_is_announced(samples, read, caplog):
    data = (samples / "market_v1.yaml").read_bytes()
    assert read(data).title == "Café market"
    assert not caplog.text
    guessed = read(data.replace(b"market", b"\x80"))
    assert guessed.title == "Café €"
    assert "Windows-1252" in guessed.notes[0]
    assert "Windows-1252" in caplog.text


@pytest.mark.parametrize("name", ["gates_v1.yaml", "gates_v1.npz"])
def test_a_polymatrix_sample_stays_polymatrix(samples, name):
    game = load(samples / name)
    assert (game.kind, game.title, game.leader) == ("polymatrix", "Two gates", 0)
    assert game.actions[2] == ("north", "south", "home")
    assert set(game.matrices) == {(0, 1), (0, 2), (1, 0), (2, 0), (2, 1)}
    assert game.matrices[2, 0].tolist() == [[-5, 2], [1, -5], [0, 0]]


@pytest.mark.parametrize(
    ("name", "asked", "leader"),
    [
        ("market_v1.json", None, 0),
        ("market_v1.npz", None, 0),
        ("market.nfg", None, 0),
        ("market_outcomes.nfg", None, 1),
        ("market_v1.yaml", "Rival", 1),
        ("market.gam", 0, 0),
    ],
)
def test_who_leads(samples, name, asked, leader):
    assert load(samples / name, asked).leader == leader


def test_awkward_nfg_syntax(read):
    game = read('nfg 1 r "a {\n\\"b\\""{"x" "x"}{{"" "a\\b"}{"1"}}{{"" 1e+06,−2}}0 1')
    assert game.title == 'a {\n"b"'
    assert game.players == ("x_1", "x_2")
    assert game.actions == (("_1", "a\\b"), ("1",))
    assert game.payoffs.tolist() == [[[0], [1e6]], [[0], [-2]]]


def test_three_players_are_listed_first_player_fastest(read):
    numbers = " ".join(map(str, range(36)))
    nfg = read('NFG 1 R "" { "a" "b" "c" } { 2 3 2 } ' + numbers)
    gam = read("3 2 3 2 " + numbers)
    for player, a, b, c in np.ndindex(3, 2, 3, 2):
        outcome = a + 2 * b + 6 * c
        assert nfg.payoffs[player, a, b, c] == 3 * outcome + player
        assert gam.payoffs[player, a, b, c] == 12 * player + outcome


def test_simple_output_needs_neither_header_nor_order(samples, read):
    rows = [row for row in (samples / "market.game").read_text().splitlines() if row[0] != "#"]
    assert read("\n".join(reversed(rows))).payoffs.tolist() == MARKET


def test_yaml_names_stay_as_typed(read):
    game = read(
        "Players:\n- {name: '1', actions: [no, 007]}\n- {name: '2', actions: [null]}\n"
        "leader: 1\nPAYOFFS: {1: [[1e+06], [+4]], 2: [[1/3], [010]]}"
    )
    assert (game.actions, game.leader) == ((("no", "007"), ("null",)), 0)
    assert game.payoffs.tolist() == [[[1e6], [4]], [[1 / 3], [10]]]


@pytest.mark.parametrize(
    "table",
    [
        "A,B,A,B\nx,y,1,2",
        "A,B,B payoff,A payoff\nx,y,2,1",
        "A ACTION,a PAYOFF,B Action,b Payoff\nx,1,y,2",
        "action_A,action_B,utility_B,utility_A\nx,y,2,1",
        "A's strategy,B's strategy,Payoff (B),Payoff (A)\nx,y,2,1",
        "A,B,u2,u1\nx,y,2,1",
        "A,payoff,B,payoff\nx,1,y,2",
        "A;B;Gewinn B;Gewinn A\nx;y;2,0;1,0",
        "Port, north, draft, 2\n,,,\n\nA,B,A,B\n,,,\nx,y,1,2",
        "sep=;\nA;B;A;B;;\nx;y;1;2;;",
        "A\tB\tA\tB\nx\ty\t1\t2",
        ',A,B,A,B,Notes\n0, "x" , y ,1 , 2,"a guess,\nreally"',
    ],
)
def test_csv_headers(read, table):
    game = read(table)
    assert (game.players, game.actions) == (("A", "B"), (("x",), ("y",)))
    assert game.payoffs.ravel().tolist() == [1, 2]


@pytest.mark.parametrize(
    ("delimiter", "cells", "values"),
    [
        (";", "1,234;7", [1.234, 7]),
        (";", "1.234;0.5", [1.234, 0.5]),
        (";", "1.234,5;-1 000", [1234.5, -1000]),
        (";", "1.234.567;1,5E+03", [1234567, 1500]),
        (",", '"1,500",0.5', [1500, 0.5]),
        (",", '"1,500","0,5"', [1.5, 0.5]),
        (",", '"(1,234.5)",1/4', [-1234.5, 0.25]),
        (",", "1.234,+4", [1.234, 4]),
    ],
)
def test_csv_numbers(read, delimiter, cells, values):
    table = "A,B,A,B\nx,y,".replace(",", delimiter) + cells
    assert read(table).payoffs.ravel().tolist() == values


def test_csv_rows_come_in_any_order(samples, read):
    header, *rows = (samples / "market.csv").read_text("utf-8").splitlines()
    game = read("\n".join([header, *(rows[k] for k in (4, 2, 0, 5, 1, 3))]))
    assert game.actions == (("dear", "cheap"), ("wait", "leave", "enter"))
    assert game.payoffs[:, ::-1][:, :, [2, 0, 1]].tolist() == MARKET


@pytest.mark.parametrize("write", [np.savez, np.savez_compressed])
@pytest.mark.parametrize("key", ["payoffs", "arr_0"])
def test_a_plain_numpy_archive(read, write, key):
    buffer = io.BytesIO()
    write(buffer, **{key: np.asfortranarray(MARKET, dtype=">f4")})
    assert read(buffer.getvalue()).payoffs.tolist() == MARKET


def test_a_path_that_is_no_file(tmp_path):
    for path, cause in [(tmp_path / "no.nfg", "No such file"), (tmp_path, "folder"), (3, "path")]:
        with pytest.raises(InputError, match=cause):
            load(path)
