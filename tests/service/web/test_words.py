"""Pages speak of their own fields, and never of flags or of paths within a request."""

import re
from html import unescape
from urllib.parse import urljoin

import pytest

from tests.support import step_log, upload
from tests.test_docs import ROOT
from tuning.presenting.labels import label_of, worded

pytestmark = pytest.mark.slow

JARGON = re.compile(r"(?<![\w-])--[a-z]|\b[a-z_]+\.[a-z_]+\.\d|Input should|Value error")


def text_of(answer):
    return unescape(re.sub(r"<(script|style).*?</\1>|<[^>]*>", " ", answer.text, flags=re.DOTALL))


@pytest.mark.parametrize(
    ("address", "words", "field"),
    [
        ("/design?numerator=2&denominator=x,1", "Denominator: give a number", "denominator"),
        ("/design?model_gain=2&model_lags=ten", "Lags: give a number", "model_lags"),
        ("/design?model_lags=10", "Gain: this is needed", "model_gain"),
        ("/design?model=2/(s%2B", "Expected a number", "model"),
        ("/design?model_loop=nowhere", "no loop 'nowhere'", "model_loop"),
        ("/design?model_gain=2&model_lags=9&max_ms=0", "Ms limit: it should be", "max_ms"),
        ("/structures/cascade?inner_gain=1", "outer PV: give a gain", "outer_gain"),
        ("/structures/interaction?pv1_op1_gain=1&pv2_op1_gain=x", "OP 1 to PV 2. Gain", "pv2_op1_gain"),
    ],
)
def test_an_error_names_and_marks_its_field(sqlite_client, address, words, field):
    answer = sqlite_client.get(address)
    assert (answer.status_code, JARGON.search(text_of(answer))) == (422, None)
    assert words in text_of(answer)
    assert f'"{field}"' in re.search(r"data-fields='(.*?)'", answer.text)[1]


def test_warnings_on_a_page_and_a_report_name_no_flag(sqlite_client):
    log = b"time_s,PV,OP\n" + b"".join(b"%d,%d,5\n" % (k, k % 3) for k in range(50))
    assert "--op-before" in str(upload(sqlite_client, "/loops/A/tests", log).json["warnings"])
    for address in ("/analyses/1", "/analyses/1/report"):
        text = text_of(sqlite_client.get(address))
        assert (JARGON.search(text), "“OP before the log”" in text) == (None, True)


def test_a_users_own_text_is_not_reworded():
    assert (
        worded("Column 'pv_span --op' is empty. Set --pv.")
        == "Column 'pv_span --op' is empty. Set “PV column”."
    )


def test_every_flag_in_a_message_has_its_field_on_a_page(sqlite_client):
    upload(sqlite_client, "/loops/A/tests", step_log(), rules="simc")
    pages = " ".join(text_of(sqlite_client.get(address)) for address in ("/analyses/1", "/design"))
    sources = " ".join(path.read_text(encoding="utf-8") for path in (ROOT / "tuning").rglob("*.py"))
    flags = set(re.findall(r"(?<![\w`-])--([a-z]+(?:-[a-z]+)*)", sources)) - {"mode", "present"}
    assert {flag for flag in flags if label_of(flag.replace("-", "_")) not in pages} == set()


@pytest.mark.parametrize("kind", ["feedforward", "cascade", "interaction", "schedule"])
def test_each_structures_example_is_designed(sqlite_client, kind):
    link = re.search(r'href="([^"]*)">Show an example', sqlite_client.get(f"/structures/{kind}").text)[1]
    assert "In ideal form" in sqlite_client.get(unescape(link)).text


def test_addresses_in_the_older_form_of_a_model_still_work(sqlite_client):
    assert (
        "gain -0.75"
        in sqlite_client.get("/structures?process=2 / 30, 1 / 4&disturbance=1.5 / 20, 1 / 8").text
    )
    assert (
        "Settings by OP"
        in sqlite_client.get("/structures/schedule?models=20: 1 / 9, 1 / 2%0A50: 2 / 9, 1 / 2").text
    )


def test_the_whole_manual_is_served_and_its_links_lead_somewhere(sqlite_client):
    for path in (ROOT / "docs").rglob("*.md"):
        address = f"/help/{path.relative_to(ROOT / 'docs').as_posix()}"
        article = sqlite_client.get(address).text.partition("<article")[2]
        for target, anchor in set(re.findall(r'(?:href|src)="([^"#]+)#?([^"]*)"', article)):
            linked = sqlite_client.get(urljoin(address, target))
            assert linked.status_code == 200, (path.name, target)
            assert not anchor or f'id="{anchor}"' in linked.text, (path.name, anchor)
    for template in (ROOT / "service/web/templates").rglob("*.html"):
        for name in re.findall(r"'([\w/-]+\.md)'", template.read_text(encoding="utf-8")):
            assert sqlite_client.get(f"/help/{name}").status_code == 200, template.name
    assert JARGON.search(text_of(sqlite_client.get("/help/"))) is None
