"""Sign in with a token. The browser's cookie then stands for that sign-in, and does not hold the token."""

import re

from apiflask import APIBlueprint
from flask import redirect, render_template, request, url_for
from werkzeug import Response

from service.http.access import cookie_path, needs_no_token, set_cookie
from service.http.context import workspace
from service.http.identity import SIGN_IN_COOKIE
from service.runtime.tokens import begin_sign_in, end_sign_in, valid_token
from tuning.presenting.labels import Worded

blueprint = APIBlueprint("signing_in", __name__, enable_openapi=False)
_FORMER_COOKIE = "loopwright_token"  # up to release 0.4 it held the token itself
_OWN_PAGE = re.compile(r"/(?!/)[!-\[\]-~]*")


@blueprint.route("/sign-in", methods=["GET", "POST"])
@needs_no_token
def sign_in() -> Response | tuple[str, int]:
    if request.method == "GET":
        return render_template("sign_in.html"), 200
    value, then = request.form.get("token", "").strip(), request.args.get("then", "")
    if not (token := valid_token(workspace(), value)):
        error = Worded("That token is unknown or revoked. Ask your administrator.", ["token"])
        return render_template("sign_in.html", error=error), 401
    response = redirect(then if _OWN_PAGE.fullmatch(then) else url_for("tuning_pages.upload"), 303)
    set_cookie(response, SIGN_IN_COOKIE, begin_sign_in(workspace(), token))
    if _FORMER_COOKIE in request.cookies:
        response.delete_cookie(_FORMER_COOKIE)
    return response


@blueprint.post("/sign-out")
@needs_no_token
def sign_out() -> Response:
    response = redirect(url_for(".sign_in"), 303)
    end_sign_in(workspace(), request.cookies.get(SIGN_IN_COOKIE, ""))
    response.delete_cookie(SIGN_IN_COOKIE, path=cookie_path())
    return response
