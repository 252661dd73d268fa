# lfen/cli/schema.py fills in the header.
template: |
  lfen: what a leader should commit to when its followers react with a Nash equilibrium.

  Usage: lfen [-m] [FILE] [KEY=VALUE ...]

    lfen mode=pessimistic game=polymatrix
    lfen game=normal_form game.players=4 game.actions=3 mode=optimistic method=exact
    lfen -m game.actions=5,10 mode=optimistic,pessimistic seed=0,1,2

  With the examples in lfen's source folder:

    lfen examples/port.csv game.leader=Patrol time_limit=120 n_jobs=2
    lfen examples/port.csv method=evaluate 'method.strategy={Docks:30%,Warehouse:70%}'
    lfen -m examples/port.csv +limits.Docks.at_most=0.1,0.2,0.3
    lfen examples/targets.csv game.resources=2 roster=30

  Keys, with their defaults:
  ${hydra.help.header}

  What the leader may choose, in any game (write _ for a space in a name):
    +limits.ACTION.at_most=0.2                 bound one action; at_least works alike
    '+limits.NAME.weights={ACTION:300,...}'    a weighted sum, with +limits.NAME.at_most=250
    +limits.NAME=null                          drop a limit that the file has
    '+levers.ACTION=[0,5]'                     make an action a quantity, with payoffs per unit

  Files and sweeps:
    hydra.run.dir=FOLDER    where result.json and report.html go; by default under outputs/
    report=false            skip report.html and its figures
    roster=DAYS             draw what to do on each day, into roster.csv
    roster_seed=N           make that draw repeat; by default nobody can foresee it
    -m KEY=A,B              run every combination, and write summary.csv under multirun/
    resume=false            repeat the jobs that an earlier sweep finished
    hydra/launcher=NAME     run a sweep's jobs side by side: joblib | slurm

  Higher payoffs are better. game.leader is a name or a position counted from 0. By default the
  leader is the one that the game names, or else the last player.
  Ctrl-C ends a run and saves the best answer verified by then.
  --cfg job prints every key with its value, --version the version, and --hydra-help Hydra's own flags.
