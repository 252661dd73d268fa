# lfen/cli/schema.py fills in the header.
template: |
  lfen: what a leader should commit to when its followers react with a Nash equilibrium.

  Usage: lfen [-m] [KEY=VALUE ...]

    lfen mode=pessimistic game=polymatrix
    lfen game=normal_form game.players=4 game.actions=3 mode=optimistic method=exact
    lfen game=file game.path=port.nfg game.leader=Defender time_limit=120 n_jobs=2
    lfen game=file game.path=port.nfg method=evaluate 'method.strategy=[0.5,0.5]'
    lfen -m game.actions=5,10 mode=optimistic,pessimistic seed=0,1,2

  Keys, with their defaults:
  ${hydra.help.header}

  Files and sweeps:
    hydra.run.dir=FOLDER    where result.json and report.html go; by default under outputs/
    report=false            skip report.html and its figures
    -m KEY=A,B              run every combination, and write summary.csv under multirun/
    resume=false            repeat the jobs that an earlier sweep finished
    hydra/launcher=NAME     run a sweep's jobs side by side: joblib | slurm

  The leader is the last player, unless game.leader gives a name or a position counted from 0.
  Ctrl-C ends a run and saves the best answer verified by then.
  --cfg job prints every key with its value, and --hydra-help Hydra's own flags.
