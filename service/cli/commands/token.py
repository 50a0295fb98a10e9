"""loopwright token"""

import click

from service.cli.storing import open_workspace
from service.runtime import tokens


@click.group("token")
def command() -> None:
    """Manage access tokens.

    Once one has been made, the server asks for one on every request.
    """


@command.command("create")
@click.argument("name")
@click.option("--write/--read", "can_write", default=False, help="What it may do.  [default: read]")
@click.option("--admin", is_flag=True, help="It may write, and read the audit trail.")
def create(name: str, can_write: bool, admin: bool) -> None:
    """Print a new token. NAME goes into the history of what is done with it."""
    click.echo(tokens.create_token(open_workspace(), name, can_write=can_write, is_administrator=admin))
    click.echo(
        f"Keep this {'write' if can_write or admin else 'read'} token safe; it is not shown again.", err=True
    )


@command.command("list")
def list_tokens() -> None:
    """Names, rights and dates."""
    for token in tokens.list_tokens(open_workspace()):
        rights = {"viewer": "read", "engineer": "write", "administrator": "admin"}[token["role"]]
        click.echo(
            f"{token['name']}\t{'revoked' if token['revoked_at'] else rights}\t{token['created_at'][:10]}"
        )


@command.command("revoke")
@click.argument("name")
def revoke(name: str) -> None:
    """End a token at once."""
    tokens.revoke_token(open_workspace(), name)


@command.command("sign-out")
@click.argument("name")
def sign_out(name: str) -> None:
    """End the sign-in of every browser that used a token, and keep the token."""
    tokens.end_sign_ins(open_workspace(), name)
