"""No flag swallows a repeat of itself."""

import click
import pytest

from mpr_graphdb import cli


def test_every_flag_of_every_command_keeps_its_repeats_or_warns(caplog):
    groups = (cli.mpr, cli.mpr.commands["server"])
    for command in (one for group in groups for one in group.commands.values() if one not in groups):
        for flag in command.params:
            if isinstance(flag, click.Option) and not (flag.multiple or flag.is_flag):
                caplog.clear()
                command.make_context("mpr", [flag.opts[0], "1", flag.opts[0], "2"], resilient_parsing=True)
                assert "takes one value here, so only the last, '2', is used" in caplog.text, (command, flag)


@pytest.mark.parametrize(
    "flags", ["--key a --key b", "--key P=a --key P=b", "--param x=a --param x=b", "--where a --where b"]
)
def test_a_repeat_that_replaces_a_value_is_named(mpr, flags):
    shown = mpr("rank", "--label", "P", "--layer", "A", *flags.split())
    assert "takes one value here, so only the last, 'b', is used" in shown.err
