"""The names that exports give to the columns we read."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from app.history.cells.column import Cell
from app.history.cells.numbers import currency_of
from app.history.cells.words import bare
from app.history.errors import HistoryError, quoted

_TOTALS = (
    "total revenue, total amount, total price, total value, booking value, booking total, booking amount, "
    "umsatz, gesamtpreis, gesamtbetrag, montant total, prix total, ingresos, importe total, precio total, "
    "receita, valor total, ricavo, importo totale, omzet"
)
_VAGUE_TOTALS = "total, amount, paid, amount paid, price paid, betrag, montant, importe, valor, importo"

# For each column: names that can mean nothing else, then names used only if there is no better one.
_NAMES: dict[str, tuple[str, str]] = {
    "booked_at": (
        "booked on, booked date, date booked, booking date, book date, booking time, booking datetime, "
        "date of booking, reservation date, reserved on, reserved at, date reserved, offered at, offered on, "
        "offer date, quoted at, quote date, requested at, request date, order date, ordered at, sold at, "
        "sale date, purchase date, purchased at, buchungsdatum, gebucht am, date de reservation, "
        "fecha de reserva, fecha reserva, data da reserva, data de reserva, data prenotazione, boekingsdatum",
        "booked, created, created at, created on, created date, date created, creation date, timestamp, date",
    ),
    "lead_time": ("lead days, days in advance", ""),
    "arrival": (
        "arrival date, date of arrival, arrive, arrives, check in, check in date, first night, anreise, "
        "anreisedatum, ankunft, arrivee, date d'arrivee, llegada, fecha de llegada, fecha de entrada, "
        "chegada, data de chegada, arrivo, data di arrivo, aankomst",
        "start date, start, from, date from, stay date, arr, arr date, entrada",
    ),
    "arrival_year": ("arrival date year", ""),
    "arrival_month": ("arrival date month", ""),
    "arrival_day": ("arrival date day of month, arrival day of month", ""),
    "nights": (
        "number of nights, no of nights, num nights, night count, total nights, length of stay, los, "
        "stay length, nts, nachte, naechte, ubernachtungen, nuits, nuitees, noches, noites, notti, nachten",
        "duration, night",
    ),
    "weekend_nights": ("stays in weekend nights", ""),
    "week_nights": ("stays in week nights, weekday nights", ""),
    "departure": (
        "departure date, date of departure, depart, departs, check out, check out date, flight date, "
        "travel date, event date, abreise, abreisedatum, date de depart, salida, fecha de salida, partida, "
        "saida, data de saida, partenza, data di partenza, vertrek",
        "end date, end, date to, dep, dep date",
    ),
    "revenue": (f"room revenue, stay revenue, stay total, {_TOTALS}", f"value, {_VAGUE_TOTALS}"),
    "rate": (
        "adr, daily rate, nightly rate, room rate, average daily rate, average rate, avg rate, "
        "rate per night, rate/night, price per night, price/night, nightly price, "
        "preis pro nacht, prix par nuit, precio por noche, "
        "preco por noite, diaria",
        "tarif, tarifa, tariffa",
    ),
    "value": (f"revenue, fare, {_TOTALS}", f"bid, {_VAGUE_TOTALS}"),
    "price": (
        "offered price, price offered, offer price, quoted price, price quoted, posted price, unit price",
        "room price, offer, quote, preis, prix, precio, preco, prezzo, prijs",
    ),
    "sold": ("is sold, was sold, purchased, bought, converted, verkauft, vendu, vendido", "accepted, sale"),
    "room_type": (
        "room category, room class, reserved room type, unit type, zimmertyp, zimmerkategorie, "
        "type de chambre, tipo de habitacion, tipo de quarto, tipo camera, kamertype",
        "room, category",
    ),
    "product": ("product id, product name, product code, produkt, produit, producto, produto", "item, sku"),
    "quantity": ("qty, rooms, number of rooms, no of rooms, room count, seats, units", ""),
    "cancelled": (
        "canceled, is cancelled, is canceled, was cancelled, was canceled, cancelled flag, canceled flag, "
        "cancel flag, cancellation flag, cancellation, cancel, cxl, storniert, storno, annule, annulee, "
        "cancelado, cancelada, annullato, geannuleerd",
        "status, booking status, reservation status, res status, cancellation status, statut, estado",
    ),
    "cancelled_at": (
        "canceled at, cancelled on, canceled on, cancellation date, cancel date, date cancelled",
        "",
    ),
    "status": ("reservation status, booking status", ""),
    "status_at": ("reservation status date, status date", ""),
    "reference": ("booking id, reservation id, reservation number, book number, confirmation code", ""),
    "segment": ("market segment, market segment type", "channel"),
    "terms": ("deposit type", ""),
    "currency": ("currency code, ccy, wahrung, devise, moneda, moeda, valuta", ""),
    "resource": ("resource id, resources, leg", ""),
    "amount": ("uses, usage", "quantity, units"),
    "capacity": ("", ""),
}
_CHOSEN, _OWN_NAME, _CLEAR_NAME, _VAGUE_NAME = range(4)
_LONGEST_HEADER = 200
_DATE_PATTERN = re.compile(r"[(\[]\s*(?:[dmy]{1,4}[-/. ]?){3}[)\]]|\butc\b", re.IGNORECASE)
_YES_OR_NO = re.compile(r"[(\[]\s*(?:y/n|yes/no|0/1|1/0|true/false)\s*[)\]]", re.IGNORECASE)
_LAST_WORD = re.compile(r"[\s_(\[,]+(?:in )?([^\s_()\[\]]+)[)\]]?\s*$")


def _meanings() -> dict[str, list[tuple[str, int]]]:
    meanings = defaultdict(list)
    for column, (clear, vague) in _NAMES.items():
        for names, rank in ((column, _OWN_NAME), (clear, _CLEAR_NAME), (vague, _VAGUE_NAME)):
            for name in filter(None, names.split(", ")):
                meanings[bare(name)].append((column, rank))
    return dict(meanings)


_MEANINGS = _meanings()


@dataclass(frozen=True)
class Header:
    """A row read as a header, with the cells that match each column best."""

    line: int
    cells: Sequence[str]
    matches: Mapping[str, Sequence[int]]
    vague: frozenset[str]
    """The columns matched by a name that could also mean something else."""

    def __contains__(self, column: str) -> bool:
        return column in self.matches

    @property
    def recognised(self) -> int:
        return len({position for positions in self.matches.values() for position in positions})

    def position(self, column: str) -> int:
        first, *others = self.matches[column]
        if others:
            raise HistoryError(
                f"Both {quoted(self.cells[first])} and {quoted(self.cells[others[0]])} on line {self.line} "
                f"could be the {column} column. Rename one, or set `column` to {column}=HEADER.",
                "column",
            )
        return first

    def listed(self) -> str:
        return ", ".join(quoted(cell) for cell in self.cells[:40] if cell)


def chosen_headers(entries: Sequence[str]) -> dict[str, str]:
    """The header for each column that the user named, as NAME=HEADER."""
    chosen = {}
    for entry in entries:
        column, mark, header = (part.strip() for part in entry.partition("="))
        if column.lower() not in _NAMES and header.lower() in _NAMES:
            column, header = header, column
        if not mark or column.lower() not in _NAMES:
            raise HistoryError(
                f"`column` takes NAME=HEADER, not {quoted(entry)}. The names are {', '.join(_NAMES)}.",
                "column",
            )
        chosen[column.lower()] = header
    return chosen


def read_header(line: int, row: Sequence[Cell], chosen: Mapping[str, str]) -> Header:
    """Match a row's cells to columns. A column chosen with an empty header is not read at all."""
    cells = [str(cell).strip()[:_LONGEST_HEADER] for cell in row]
    ranked: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for position, cell in enumerate(cells):
        if not cell:
            continue
        named = [(column, _CHOSEN) for column, header in chosen.items() if _same(header, cell)]
        known = [meaning for meaning in _MEANINGS.get(_key(cell), ()) if meaning[0] not in chosen]
        for column, rank in named or known:
            ranked[column][rank].append(position)
    matches = {column: ranks[min(ranks)] for column, ranks in ranked.items()}
    vague = frozenset(column for column, ranks in ranked.items() if min(ranks) == _VAGUE_NAME)
    return Header(line, cells, matches, vague)


def _same(header: str, cell: str) -> bool:
    return (bare(header) or header) == (bare(cell) or cell)


def _key(cell: str) -> str:
    """A header without the currency, date pattern or (Y/N) that often follows it."""
    name = _YES_OR_NO.sub("", _DATE_PATTERN.sub("", cell))
    last_word = _LAST_WORD.search(name)
    if bare(name) not in _MEANINGS and last_word and currency_of(last_word.group(1)):
        name = name[: last_word.start()]
    return bare(name)
