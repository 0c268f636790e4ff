from __future__ import annotations

import click

from casestudies.benchmarks import (
    exact,
    jani,
    maintenance,
    model_checking,
    nets,
    peers,
    safety,
    scaling,
    table1,
    uncertainty,
)

main = click.Group(
    help="Measure ftres, and print a Markdown table.",
    commands=[
        peers.peers,
        table1.speed,
        table1.coverage,
        jani.networks,
        jani.jani,
        scaling.threads,
        scaling.size,
        exact.exact,
        exact.storm,
        exact.chain,
        safety.events,
        safety.dates,
        maintenance.maintenance,
        uncertainty.uncertainty,
        nets.zones,
        nets.sampling,
        nets.splitting,
        model_checking.thesis,
        model_checking.reward_bounds,
        model_checking.engines,
        model_checking.leaping,
    ],
)

if __name__ == "__main__":
    main(prog_name="python -m casestudies.benchmarks")
