"""The flag that takes a master's slave from that loop's result."""

from typing import Any

import click

slave_flag = click.option(
    "--slave",
    metavar="RESULT",
    help="For a master: a file with its slave's `tune --json`. It fills in the other slave flags.",
)


def with_slave(flags: dict[str, Any], path: str | None) -> dict[str, Any]:
    """A flag that was given, such as the slave's real settings, takes the place of the result's."""
    if path is None:
        return flags
    from tuning.verification.earlier import earlier_result

    slave = earlier_result(path)
    from_result = {
        "slave_model": slave.model.to_dict(),
        "slave_controller": slave.advised.to_dict(),
        "slave_noise": slave.noise,
        "slave_op_span": slave.op_span,
    }
    return from_result | {name: value for name, value in flags.items() if value is not None}
