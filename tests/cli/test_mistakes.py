from pathlib import Path

import pytest

MISTAKES = {
    "tim_limit=3": "did you mean time_limit?",
    "mode=pesimistic": "did you mean pessimistic?",
    "game=polymatrx": "did you mean polymatrix?",
    "method=blackbx": "did you mean blackbox?",
    "game.action=3": "did you mean game.actions?",
    "leader=0": "did you mean game.leader?",
    "game=security game.path=port.csv": "only with game=file",
    "method=rbfopt method.rbfopt.num_global_search=3": "method.rbfopt.num_global_searches?",
    "method=rbfopt method.rbfopt.num_global_searches=many": "must be of type int",
    "experiment=blackbx": "did you mean blackbox?",
    "experiment=blackbox experiment.size=huge": "quick or full",
    "time_limit=soon": "number of seconds",
    "report=maybe": "true or false",
    "seed=0,1": "add -m",
    "pessimistic": "KEY=VALUE",
    "absent.csv": "absent.csv: cannot be read",
    "port.csv game.path=other.csv": "two games",
    "port.csv +limits.budget.at_most=3": "limits.budget needs weights",
    "port.csv +limits.Docks.at_mots=3": "weights, at_least and at_most",
    "port.csv +limits.Docks.at_most=half": "limits.Docks.at_most is 'half'",
    "port.csv +limits.b.weights={Dock:1} +limits.b.at_most=1": "did you mean 'Docks'?",
    "port.csv +limits=3": "given by name",
    "port.csv +levers.Docks=5": "two bounds",
    "game=coverage method=evaluate method.strategy=uniform": "says nothing of the levers",
    "game=file": "game.path=FILE",
    "game=file game.path=absent.nfg": "absent.nfg",
    "game=file game.path=port.csv game.leader=Nobody": "'Patrol'",
    "method=evaluate": "method.strategy=",
    "game.actions=2 method=evaluate method.strategy=[0.5,0.6]": "must sum to 1",
    "oracle=mip solver=hihgs": "hihgs",
    "game=3": "give one of",
    "method=null": "give one of",
    "~seed": "seed",
    "game.actions={a:1}": "actions",
    "method.stages=seeds": "must be a list",
}


@pytest.mark.parametrize("arguments", MISTAKES)
def test_a_mistake_gets_a_short_message_and_leaves_no_files(command, arguments):
    status, out, err = command(*arguments.split())
    assert status in (1, 2)
    assert out == ""
    assert err.startswith("lfen: ")
    assert MISTAKES[arguments] in err
    assert len(err.splitlines()) <= 3
    assert not list(Path().glob("outputs/*/*"))


def test_a_folder_that_cannot_be_made_is_named(command, port):
    status, _, err = command(*port, "hydra.run.dir=port.csv/out")
    assert status == 1
    assert "port.csv/out" in err
