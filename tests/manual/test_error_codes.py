import pytest

from tests.manual.error_codes import PAGE, codes_in, codes_in_app, explanations_in, with_table


def test_the_page_lists_exactly_the_codes_of_the_source():
    page = PAGE.read_text("utf-8")
    assert page == with_table(page, codes_in_app()), "run: python -m tests.manual.error_codes"


def test_every_code_is_explained():
    assert [code for code, text in explanations_in(PAGE.read_text("utf-8")).items() if not text] == []


@pytest.mark.parametrize(
    ("source", "status"),
    [
        ("raise Conflict('new', 'why')", 409),
        ("raise errors.NotFound(detail='why', code='new')", 404),
        ("problem(HTTPStatus.GONE, 'new', 'why')", 410),
        ("raise Late('new', 'why')\nclass Late(Unavailable): ...", 503),
        ("refuse('why', 'new')\ndef refuse(detail, code): return Forbidden(code, detail)", 403),
        ("def refuse(detail, code='new'): return Forbidden(code, detail)", 403),
        ("class Late(Conflict):\n def __init__(self): super().__init__('new', 'why')", 409),
    ],
)
def test_a_new_code_is_found_however_it_is_made(source, status):
    assert codes_in([source]) == {(status, "new")}


def test_a_code_that_cannot_be_read_from_the_source_is_not_passed_over():
    with pytest.raises(ValueError, match="cannot tell which codes"):
        codes_in(["raise Conflict(f'order_{state}', 'why')"])
