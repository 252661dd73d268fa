import csv
import json
import os
import re
import stat
import unicodedata
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from lfen.games.atomic import write_atomically
from lfen.games.errors import InputError
from lfen.games.formats import load, save
from lfen.games.generators import generate
from lfen.games.leader import Position
from lfen.games.model import NormalFormGame, PolymatrixGame

PAYOFFS = st.floats(-1e299, 1e299) | st.sampled_from([1.234, 1e16, 1 / 3, 5e-324, -0.0])
AWKWARD = ["0", "1", "2", "#1", "no", "null", "=1+1", "'-x", 'a "b", c;', "payoff", "Zoë", "{ }"]
TIDY_NAMES = st.sampled_from(
    [*AWKWARD, "A", "leader", "cost", "a", "x action", "1 2 3 4", "notes", "防御"]
)
ANY_NAMES = TIDY_NAMES | st.text(st.characters(codec="utf-8", min_codepoint=1), max_size=4).map(
    lambda name: unicodedata.normalize("NFC", name)
)


@st.composite
def games(draw, names):
    shape = draw(st.lists(st.integers(1, 3), min_size=2, max_size=3))

    def some(count):
        return draw(st.lists(names, min_size=count, max_size=count, unique=True))

    details = {
        "leader": Position(draw(st.integers(0, len(shape) - 1))),
        "players": some(len(shape)),
        "actions": [some(size) for size in shape],
        "title": draw(names),
    }
    if draw(st.booleans()):
        return NormalFormGame(
            draw(arrays(float, (len(shape), *shape), elements=PAYOFFS)), **details
        )
    pairs = draw(st.sets(st.sampled_from(list(permutations(range(len(shape)), 2)))))
    matrices = {
        (i, j): draw(arrays(float, (shape[i], shape[j]), elements=PAYOFFS)) for i, j in pairs
    }
    return PolymatrixGame(matrices, **details)


def bits(game):
    return [(player, scope, table.tobytes()) for player, scope, table in game.tables()]


def expanded(game):
    return game.to_normal_form() if game.kind == "polymatrix" else game


@settings(derandomize=True, deadline=None, max_examples=80)
@given(game=games(ANY_NAMES))
def test_a_round_trip_keeps_every_bit(scratch, game):
    for suffix in (".json", ".yaml", ".npz", ".nfg", ".csv"):
        save(game, scratch / f"game{suffix}")
        back = load(scratch / f"game{suffix}")
        assert (back.shape, back.leader) == (game.shape, game.leader)
        if suffix in (".nfg", ".csv"):
            assert bits(back) == bits(expanded(game))
        else:
            assert (back.kind, bits(back)) == (game.kind, bits(game))
            assert (back.title, back.players) == (game.title, game.players)
            assert back.actions == game.actions


@settings(derandomize=True, deadline=None, max_examples=60)
@given(game=games(TIDY_NAMES))
def test_nfg_and_csv_keep_names_of_one_line(scratch, game):
    for suffix in (".nfg", ".csv"):
        save(game, scratch / f"game{suffix}")
        back = load(scratch / f"game{suffix}")
        assert (back.players, back.actions) == (game.players, game.actions)


def test_nfg_keeps_to_what_gambit_accepts(tmp_path):
    payoffs = [[[1e16], [-1.5e-7]], [[0.1], [2]]]
    names = {"players": ["a\\", " b\n c"], "actions": [["x ", "x"], [""]]}
    save(NormalFormGame(payoffs, **names), tmp_path / "game.nfg")
    header, body = (tmp_path / "game.nfg").read_text().split("\n\n")
    assert re.findall('"(.*?)"', header) == ["", "a/", "b c", "x_1", "x_2", "_1", "Leader: b c"]
    assert all(re.fullmatch(r"-?\d+(\.\d+)?(e-?\d+)?", word) for word in body.split())
    assert [float(Fraction(word)) for word in body.split()] == [1e16, 0.1, -1.5e-7, 2]


@pytest.mark.parametrize(("suffix", "parse"), [(".json", json.loads), (".yaml", yaml.safe_load)])
def test_other_programs_read_our_documents(tmp_path, suffix, parse):
    game = NormalFormGame([[[1e-7]], [[1e16]]], players=["no", "B"])
    save(game, tmp_path / f"game{suffix}")
    document = parse((tmp_path / f"game{suffix}").read_text())
    assert document["format_version"] == 1
    assert document["payoffs"] == {"no": [[1e-7]], "B": [[1e16]]}


def test_saving_for_gambit_warns_of_names_outside_ascii(tmp_path, caplog):
    save(NormalFormGame(np.ones((2, 1, 1))), tmp_path / "game.nfg")
    assert not caplog.text
    save(NormalFormGame(np.ones((2, 1, 1)), actions=[["x"], ["Zoë"]]), tmp_path / "game.nfg")
    assert "Gambit 16 cannot read names outside ASCII, such as 'Zoë'" in caplog.text


def test_a_spreadsheet_runs_no_name_as_a_formula(tmp_path):
    game = NormalFormGame(np.ones((2, 1, 1)), players=["=A1", "@B"], actions=[["+1"], ["\t-2"]])
    save(game, tmp_path / "game.csv")
    rows = csv.reader((tmp_path / "game.csv").read_text("utf-8-sig").splitlines())
    assert not [cell for row in rows for cell in row if cell[0] in "=+-@\t"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("game.txt", "must end in"), ("game.nfg", "limit"), ("no/game.json", "cannot be written")],
)
def test_a_refused_save_leaves_nothing(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        save(generate("polymatrix", players=20, graph="star"), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_an_interrupted_write_keeps_the_old_file(tmp_path, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    path = tmp_path / "file"
    write_atomically(path, b"old")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_atomically(path, b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_an_atomic_write_has_ordinary_permissions_and_follows_links(tmp_path):
    (tmp_path / "ordinary").write_bytes(b"")
    (tmp_path / "link").symlink_to("file")
    write_atomically(tmp_path / "link", b"new")
    assert (tmp_path / "file").read_bytes() == b"new"
    assert len({stat.S_IMODE(file.stat().st_mode) for file in tmp_path.iterdir()}) == 1
