"""Whoever extends the vocabulary is told of a slip here."""

from typing import get_args

import pytest

from app.history.cells.words import StatusKind
from app.history.columns.headers import OWN_NAME, rank
from app.history.vocabulary import TableKind, meanings, roles


def keys(table):
    return set().union(*meanings(table).values())


def test_the_columns_use_only_terms_that_have_words():
    used = {
        term
        for kind in get_args(TableKind)
        for role in roles(kind).values()
        for terms in role.ranks
        for term in terms
    }
    assert used <= keys("terms")


@pytest.mark.parametrize("table", ["answers", "statuses", "lines"])
def test_no_word_has_two_meanings_in_any_languages(table):
    assert {word for word, said in meanings(table).items() if len(said - {"hedges"}) > 1 or not word} == set()


def test_every_status_is_one_that_the_reader_knows():
    assert keys("statuses") == {"hedges", *(word for each in get_args(StatusKind) for word in get_args(each))}


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("Fecha de la reserva", "booked_at"),
        ("RESERVIERUNGSDATUM", "booked_at"),
        ("予約日", "booked_at"),
        ("checkInDate", "arrival"),
        ("Check-in (dd/mm/yyyy)", "arrival"),
        ("Gesamtpreis in €", "revenue"),
        ("Número de habitaciones", "quantity"),
    ],
)
def test_a_header_is_known_by_its_words(header, column):
    assert OWN_NAME < rank(header, roles("stays")[column]) < roles("stays")[column].first_vague


@pytest.mark.parametrize(
    "header",
    [
        "Notes",
        "Booked by",
        "Cancellation fee",
        "Free cancellation until",
        "Commission %",
        "Total tax",
        "Bedrooms",
    ],
)
def test_a_header_with_more_to_it_names_no_column(header):
    assert [name for name, role in roles("stays").items() if rank(header, role) is not None] == []
