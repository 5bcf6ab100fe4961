"""The same made-up bookings, in the manner of many systems and languages, read without any option."""

from dataclasses import replace
from datetime import timedelta

import pytest

from tests.history.support import (
    GROUPS,
    SINGLES,
    TYPES,
    american,
    by_room,
    comma,
    dots,
    left_out,
    read,
    rooms_of,
    rooms_read,
    slashes,
    table,
)

# Each is a header, the rows, and how the file is saved.
# fmt: off
OF_GROUPS = {
    "a German portal": (
        "Buchungsnummer|Gebucht von|Anreise|Abreise|Gebucht am|Status|Zimmer|Personen|Preis|Kommission %|"
        "Kommissionsbetrag|Zahlungsstatus|Art der Wohneinheit|Aufenthaltsdauer (Nächte)|Stornierungsdatum",
        [(s.number, "Gast", s.arrival, s.departure, s.booked, s.says("ok", "cancelled_by_guest"), s.rooms,
          2 * s.rooms, f"{comma(s.total)} EUR", 15, comma(0.15 * s.total), "", s.room, s.nights,
          s.cancelled_on)
         for s in GROUPS], ";", "cp1252"),
    "a French desk": (
        "N° de réservation|Client|Date de création|Date d'arrivée|Date de départ|Nb chambres|Type de chambre|"
        "Montant du séjour TTC|Acompte versé|Reste à payer|Taxe de séjour|État|Annulée le",
        [(s.number, "Client", slashes(s.booked), slashes(s.arrival), slashes(s.departure), s.rooms, s.room,
          comma(s.total), comma(0.3 * s.total), comma(0.7 * s.total), "2,20", s.says("Départ effectué",
          "Annulée"),
          slashes(s.cancelled_on)) for s in GROUPS], ";"),
    "a Spanish desk": (
        "Localizador|Fecha de alta|F. Entrada|F. Salida|Nº Hab.|Régimen|Importe "
        "total|Cobrado|Situación|Agencia",
        [(f"L{s.number}", slashes(s.booked), slashes(s.arrival), slashes(s.departure), s.rooms,
         "AD", comma(s.total),
          0, s.says("Confirmada", "Anulada"), "Directo") for s in GROUPS], ";", "cp1252"),
    "an Italian channel manager": (
        "Codice prenotazione|Data prenotazione|Check-in|Check-out|Notti|Camere|Totale "
        "soggiorno|Caparra|Stato|Canale",
        [(s.number, slashes(s.booked), slashes(s.arrival), slashes(s.departure), s.nights,
         f"{s.rooms} x {s.room}",
          f"€ {comma(s.total)}", 50, s.says("Confermata", "Cancellata"), "Sito") for s in GROUPS], ";"),
    "a Polish desk": (
        "Nr rezerwacji|Data złożenia|Przyjazd|Wyjazd|Liczba pokoi|Wartość rezerwacji|Wpłacono|Status "
        "rezerwacji|Źródło",
        [(s.number, dots(s.booked), dots(s.arrival), dots(s.departure), s.rooms, f"{comma(s.total)} zł", 0,
          s.says("Potwierdzona", "Anulowana"), "Telefon") for s in GROUPS], ";", "cp1250"),
    "a Russian desk": (
        "№ брони|Дата бронирования|Заезд|Выезд|Категория номера|Кол-во номеров|Стоимость|Оплачено|Статус "
        "брони",
        [(s.number, dots(s.booked), dots(s.arrival), dots(s.departure), s.room, s.rooms, comma(s.total), 0,
          s.says("Активная", "Отменённая")) for s in GROUPS], ";", "cp1251"),
    "a Turkish desk": (
        "Rez. No|Kayıt Tarihi|Giriş Tarihi|Çıkış Tarihi|Oda Sayısı|Oda Tipi|Toplam Tutar|Ödenen|Durum",
        [(s.number, dots(s.booked), dots(s.arrival), dots(s.departure), s.rooms, s.room, comma(s.total), 0,
          s.says("Onaylandı", "İptal Edildi")) for s in GROUPS], ";", "cp1254"),
    "a Swedish desk": (
        "Bokningsnr|Bokningsdatum|Ankomstdatum|Avresedatum|Antal rum|Rumstyp|Totalpris|Status",
        [(s.number, s.booked, s.arrival, s.departure, s.rooms, s.room, f"{s.total:.0f} kr",
          s.says("Utcheckad", "Avbokad")) for s in GROUPS], ";"),
    "a Japanese site controller": (
        "予約ID|予約区分|チェックイン日|チェックアウト日|申込日|泊数|予約番号|予約サイト名称|部屋タイプ名称|室数|"
        "大人人数計|料金合計額|大人単価|予約キャンセル日",
        [(s.number, s.says("予約", "キャンセル"), f"{s.arrival:%Y/%m/%d}", f"{s.departure:%Y/%m/%d}",
          f"{s.booked:%Y/%m/%d}", s.nights, f"R{s.number}", "自社", s.room, s.rooms, 2 * s.rooms, s.total,
          s.rate / 2,
          s.cancelled_on) for s in GROUPS], ",", "cp932"),
    "a Chinese portal": (
        "订单号|订单状态|房型名称|入住日期|离店日期|预订时间|晚数|房间数|订单金额|佣金",
        [(s.number, s.says("已离店", "已取消"), s.room, s.arrival, s.departure,
         f"{s.booked} 09:30:00", s.nights,
          s.rooms, s.total, 0.1 * s.total) for s in GROUPS], ",", "gb18030"),
    "a row for each room": (
        "Number|Group name|Status|Created|Confirmed|Canceled|Arrival|Departure|Count (nights)|Person count|"
        "Count (bed, nightly)|Requested category|Space category|Space number|Origin|Segment|Rate|Products|"
        "Average rate (nightly)|Total amount|Canceled cost|Commission",
        [(10 * s.number + room, "Group", s.says("Checked out", "Canceled"), s.booked, s.booked,
         s.cancelled_on,
          f"{s.arrival} 15:00", f"{s.departure} 11:00", s.nights, 2, 2 * s.nights, s.room, s.room, 101 + room,
          "Import", "Leisure", "Flexible", "Breakfast", s.rate, s.each, "", 0) for s,
          room in by_room(GROUPS)]),
    "rooms under one number, with the booking's total": (
        "Booking reference|Booked|Check in date|Check out date|Room types|Room number|Payment total|"
        "Payment received|Payment outstanding|Status|Cancelled at",
        [(f"LH{s.number}", s.booked, s.arrival, s.departure, s.room, f"Room {1 + room}", s.total, 0, s.total,
          s.says("Checked-out", "Cancelled"), s.cancelled_on) for s, room in by_room(GROUPS)]),
    "room nights": (
        "Reservation Number|Reservation Status|Booking Date Time|Check-In Date|Check-Out Date|Room Nights|"
        "Room Revenue Total|Total Reservation Taxes|Reservation Paid Amount|Reservation Balance Due",
        [(s.number, s.says("In-House", "Cancelled"), s.booked, s.arrival, s.departure, s.nights * s.rooms,
         s.total,
          0.1 * s.total, 0, 1.1 * s.total) for s in GROUPS]),
    "a warehouse's nights": (
        "CONFIRMATION_NO|BUSINESS_DATE|INSERT_DATE|RESV_STATUS|ROOM_TYPE|NO_ROOMS|ROOM_REVENUE|FB_REVENUE|"
        "TOTAL_REVENUE",
        sorted(((s.number, night, s.booked, s.says("CHECKED OUT", "CANCELLED"), s.room, s.rooms,
        s.rate * s.rooms, 20,
                 s.rate * s.rooms + 20) for s in GROUPS for night in s.dates), key=lambda row: row[1])),
    "an Asian portal": (
        "BookingIDExternal_reference_ID|Status|BookedDate|Customer_Name|StayDateFrom|StayDateTo|No_of_night|"
        "No_of_Room|RoomType|RatePlan|Currency|ReferenceSellInclusive|Total_inclusive_rate|Commission",
        [(s.number, s.says("Confirmed", "Cancelled"), s.booked, "Guest", s.arrival, s.departure, s.nights,
         s.rooms,
          s.room, "Room only", "USD", s.total, s.total, 0) for s in GROUPS]),
    "an API's names": (
        "id|propertyId|bookingTime|firstNight|lastNight|roomQty|roomId|status|price|deposit|tax|cancelTime",
        [(s.number, 12, f"{s.booked} 08:00:00", s.arrival, s.dates[-1], s.rooms, 5501, s.says("New",
         "Cancelled"),
          s.total, 0, 0, s.cancelled_on) for s in GROUPS]),
    "a chain's reservation system": (
        "Confirm_No|Status|Status_Dt|Book_Dt|Arrival_Dt|Depart_Dt|Nights_Qty|Room_Qty|Adult_Qty|"
        "Room_Type_Code|Rate_Type_Code|Avg_Rate|Revenue|Channel_Cd",
        [(f"123SE{s.number}", s.says("Confirmed", "Cancelled"), american(s.cancelled_on or s.booked),
          american(s.booked), american(s.arrival), american(s.departure), s.nights, s.rooms, 2, s.room,
          "BAR", s.rate, s.total, "GDS") for s in GROUPS]),
    "a German desk": (
        "Res.-Nr.|Res.-Datum|Anreise|Abreise|Anz.|Kat.|Zi.-Nr.|Erw.|Preistyp|Logis|F&B|Extras|Gesamt|"
        "Res.-Status|Storno am",
        [(s.number, dots(s.booked), dots(s.arrival), dots(s.departure), s.rooms, s.room, 100 + s.number % 50,
          2, "BAR", comma(s.total), comma(20 * s.nights), 0, comma(s.total + 20 * s.nights),
          s.says("Definitiv", "Storno"), dots(s.cancelled_on)) for s in GROUPS], ";", "cp1252"),
    "a cloud desk": (
        "Reservation ID|Booking ID|Status|Created|Arrival|Departure|Unit group|Unit|Rate plan|Channel code|"
        "Total gross amount|Balance|Cancellation time|Cancellation fee",
        [(f"AB{s.number}-{r + 1}", f"AB{s.number}", s.says("CheckedOut", "Canceled"),
          f"{s.booked}T10:00:00Z", s.arrival, s.departure, s.room, f"1.{r + 1:03}", "FLEX", "Direct", s.each,
          0, s.cancelled_on, s.rate) for s, r in by_room(GROUPS)]),
    "an Indian desk": (
        "Res. No|Booking Date|Guest Name|Arrival|Departure|Room|Rate Type|Pax(A/C)|Total Charges|Deposit|"
        "Res. Type|User",
        [(f"{s.number}-{r + 1}" if s.rooms > 1 else s.number, slashes(s.booked), "Guest", slashes(s.arrival),
          slashes(s.departure), f"{101 + r}-{s.room}", "CP", "2/0", s.each, 0, s.says("Confirm Booking",
          "Cancel"), "admin") for s, r in by_room(GROUPS)]),
    "a Romanian desk": (
        "Nr. rezervare|Data rezervării|Data sosirii|Data plecării|Nr. camere|Tip cameră|Valoare totală|"
        "Avans|Stare",
        [(s.number, dots(s.booked), dots(s.arrival), dots(s.departure), s.rooms, s.room, s.total, 50,
          s.says("Confirmată", "Anulată")) for s in GROUPS], ";"),
    "a Croatian desk": (
        "Broj rezervacije|Datum rezervacije|Dolazak|Odlazak|Broj soba|Tip sobe|Ukupna cijena|Uplaćeno|"
        "Status",
        [(s.number, dots(s.booked) + ".", dots(s.arrival) + ".", dots(s.departure) + ".", s.rooms, s.room,
          comma(s.total), 0, s.says("Potvrđeno", "Otkazano")) for s in GROUPS], ";"),
    "a Czech desk": (
        "Číslo rezervace|Vytvořeno|Termín od|Termín do|Počet pokojů|Cena celkem|Záloha|Stav",
        [(s.number, dots(s.booked), dots(s.arrival), dots(s.departure), s.rooms, s.total, 0,
          s.says("Potvrzená", "Storno")) for s in GROUPS], ";", "cp1250"),
    "a Ukrainian desk": (
        "Номер бронювання|Дата бронювання|Заїзд|Виїзд|Кількість номерів|Вартість|Статус",
        [(s.number, dots(s.booked), dots(s.arrival), dots(s.departure), s.rooms, s.total,
          s.says("Підтверджено", "Скасовано")) for s in GROUPS], ";"),
    "a Vietnamese desk": (
        "Mã đặt phòng|Ngày đặt|Ngày nhận phòng|Ngày trả phòng|Số lượng phòng|Loại phòng|Tổng tiền|"
        "Đã thanh toán|Trạng thái",
        [(s.number, slashes(s.booked), slashes(s.arrival), slashes(s.departure), s.rooms, s.room, s.total, 0,
          s.says("Đã xác nhận", "Đã hủy")) for s in GROUPS]),
    "a Thai desk": (
        "หมายเลขการจอง|วันที่จอง|วันที่เช็คอิน|วันที่เช็คเอาท์|จำนวนห้อง|ประเภทห้อง|ราคารวม|สถานะ",
        [(s.number, s.booked, s.arrival, s.departure, s.rooms, s.room, s.total, s.says("ยืนยันแล้ว",
          "ยกเลิก")) for s in GROUPS]),
    "an Arabic desk": (
        "رقم الحجز|تاريخ الحجز|تاريخ الوصول|تاريخ المغادرة|عدد الغرف|نوع الغرفة|المبلغ الإجمالي|المدفوع|"
        "الحالة",
        [(s.number, s.booked, s.arrival, s.departure, s.rooms, s.room, s.total, 0, s.says("مؤكد", "ملغي"))
          for s in GROUPS]),
    "a Korean portal": (
        "예약번호|예약일시|입실일|퇴실일|객실타입|객실수|판매금액|입금가|예약상태",
        [(s.number, s.booked, s.arrival, s.departure, s.room, s.rooms, s.total, 0.85 * s.total,
          s.says("예약확정", "예약취소")) for s in GROUPS], ",", "cp949"),
    "a Brazilian desk": (
        "Reserva|Data Emissão|Check-in|Check-out|Qtd UH|Tipo UH|Diárias|Valor Diária|Total Diárias|"
        "Adiantamento|Situação",
        [(s.number, slashes(s.booked), slashes(s.arrival), slashes(s.departure), s.rooms, s.room, s.nights,
          comma(s.rate), "R$ " + comma(s.total), 0, s.says("Hospedado" if s.number % 2 else "Pré-reserva",
          "Cancelada")) for s in GROUPS], ";"),
    "a Spanish portal": (
        "Número de reserva|Reservado por|Entrada|Salida|Fecha de reserva|Estado|Habitaciones|Personas|"
        "Precio|Comisión %|Importe de la comisión|Estado del pago|Tipo de unidad|Duración (noches)",
        [(s.number, "Guest", s.arrival, s.departure, s.booked, s.says("ok", "cancelled_by_hotel"), s.rooms, 2,
          f"{s.total} EUR", 15, 0.15 * s.total, "", ", ".join([s.room] * s.rooms), s.nights)
          for s in GROUPS]),
    "a portal's invoice": (
        "Reservation number|Invoice number|Booked on|Arrival|Departure|Booker name|Guest name|Rooms|"
        "Persons|Room nights|Commission %|Original amount|Final amount|Commission amount|Status|Currency|"
        "Hotel id|Property name",
        [(s.number, 160001, s.booked, s.arrival, s.departure, "Guest", "Guest", s.rooms, 2,
          s.rooms * s.nights, 15, s.total, s.total, 0.15 * s.total, s.says("OK", "CANCELLED"), "EUR", 5,
          "Quay") for s in GROUPS]),
    "a Japanese site controller's nights": (
        "予約ID|予約区分|予約番号|泊目|チェックイン日|チェックアウト日|申込日|泊数|予約サイト名称|"
        "部屋タイプ名称|室数|大人人数計|料金合計額|大人合計額|更新日",
        [(s.number, s.says("予約" if s.number % 4 else "変更", "キャンセル"), f"R{s.number}", k + 1,
          s.arrival, s.departure, s.booked, s.nights, "楽天", s.room, s.rooms, 2, s.total, s.rate * s.rooms,
          s.booked) for s in GROUPS for k in range(s.nights)]),
    "a channel manager": (
        "Booking reference|Guest names|Check-in|Check-out|Channel|Affiliated Channel|Room|Booked-on date|"
        "Modified-on date|Cancelled-on date|Booking status|Occupancy|Total price",
        [(f"BDC-{s.number}", "Guest", s.arrival, s.departure, "Booking.com", "",
          f"{s.rooms} x {s.room} Room", s.booked, "", s.cancelled_on, s.says("Booked", "Cancelled"),
          "2 - 0 - 0", f"{s.total} ZAR") for s in GROUPS]),
    "a South African guesthouse": (
        "Booking ID|Booking Date|Arrival Date|Last Night|Nights|Room Name|Avg Rate|Revenue|Status|Source|"
        "Exchange Rate",
        [(s.number, s.booked, s.arrival, s.dates[-1], s.nights, f"{s.room} {r + 1}", s.rate, s.each,
          s.says("Confirmed" if s.number % 3 else "Waiting for deposit", "Cancelled"), "Own", 1) for s,
          r in by_room(GROUPS)]),
    "a date that means never": (
        "ReservationId|CreatedDate|CheckInDate|CheckOutDate|LengthOfStay|RoomType|NumberOfRooms|"
        "RoomRevenue|CancellationDate|CancellationNumber",
        [(s.number, s.booked, s.arrival, s.departure, s.nights, s.room, s.rooms, s.total,
          s.cancelled_on or "0001-01-01T00:00:00", s.says(0, s.number + 5)) for s in GROUPS]),
    "a table of a web shop": (
        "id|created_at|check_in|check_out|rooms_count|total_price|deleted_at",
        [(s.number, s.booked, s.arrival, s.departure, s.rooms, s.total, s.cancelled_on) for s in GROUPS]),
    "amounts in cents": (
        "id|created_at|starts_on|ends_on|quantity|total_cents|state",
        [(s.number, s.booked, s.arrival, s.departure, s.rooms, int(100 * s.total), s.says("confirmed",
          "canceled")) for s in GROUPS]),
    "both dates in one cell": (
        "Booking ID|Booked on|Stay dates|Rooms|Total price|Status",
        [(s.number, s.booked, f"{s.arrival} - {s.departure}", s.rooms, s.total, s.says("Confirmed",
          "Cancelled")) for s in GROUPS]),
    "both dates in one cell, and the nights": (
        "Booking ID|Booked on|Stay dates|Nights|Rooms|Total price|Status",
        [(s.number, s.booked, f"{slashes(s.arrival)} - {slashes(s.departure)}", s.nights, s.rooms, s.total,
          s.says("Confirmed", "Cancelled")) for s in GROUPS]),
    "a count in words": (
        "Booking ID|Booked on|Arrival|Departure|Accommodation|Total price|Status",
        [(s.number, s.booked, s.arrival, s.departure,
          f"{s.room} ({s.rooms} room{'s' * (s.rooms > 1)})", s.total, s.says("Confirmed", "Cancelled"))
          for s in GROUPS]),
    "a count without a space": (
        "Ref|Booked|Arrival|Departure|Room type|Total|Status",
        [(s.number, s.booked, s.arrival, s.departure, f"{s.rooms}{s.room.upper()[:3]}", s.total,
          s.says("Confirmed", "Cancelled")) for s in GROUPS]),
    "a Japanese count": (
        "Ref|Booked|Arrival|Departure|Room type|Total|Status",
        [(s.number, s.booked, s.arrival, s.departure, f"{s.room} {s.rooms}室", s.total, s.says("Confirmed",
          "Cancelled")) for s in GROUPS]),
    "a count under rooms": (
        "Ref|Booked|Arrival|Departure|Rooms|Total|Status",
        [(s.number, s.booked, s.arrival, s.departure, f"{s.rooms}x {s.room}", s.total, s.says("Confirmed",
          "Cancelled")) for s in GROUPS]),
    "room numbers between slashes": (
        "Ref|Booked|Arrival|Departure|Room Number|Total|Status",
        [(s.number, s.booked, s.arrival, s.departure, "/".join(str(101 + r) for r in range(s.rooms)), s.total,
          s.says("Confirmed", "Cancelled")) for s in GROUPS]),
    "room numbers between semicolons": (
        "Ref|Booked|Arrival|Departure|Room Type|Room No|Total|Status",
        [(s.number, s.booked, s.arrival, s.departure, s.room, "; ".join(str(101 + r) for r in range(s.rooms)),
          s.total, s.says("Confirmed", "Cancelled")) for s in GROUPS]),
    "room numbers under rooms": (
        "Ref|Booked|Arrival|Departure|Rooms|Total|Status",
        [(s.number, s.booked, s.arrival, s.departure, ", ".join(str(101 + (s.number + r) % 30)
          for r in range(s.rooms)), s.total, s.says("Confirmed", "Cancelled")) for s in GROUPS]),
    "room nights under nights": (
        "Ref|Booked|Arrival|Departure|Nights|Total|Status",
        [(s.number, s.booked, s.arrival, s.departure, s.nights * s.rooms, s.total, s.says("Confirmed",
          "Cancelled")) for s in GROUPS]),
    "no arrival but a lead time": (
        "Booking date|Lead time|Nights|Rooms|ADR|Status",
        [(s.booked, (s.arrival - s.booked).days, s.nights, s.rooms, s.rate, s.says("Confirmed", "Cancelled"))
          for s in GROUPS]),
    "cancellations as reversed lines": (
        "Booking ID|Booked on|Arrival|Departure|Rooms|Room revenue",
        [r for s in GROUPS for r in [(s.number, s.booked, s.arrival, s.departure, s.rooms, s.total),
          (s.number, s.cancelled_on, s.arrival, s.departure, -s.rooms, -s.total)][: 1 + s.is_cancelled]]),
}
OF_SINGLES = {
    "a Brazilian host's earnings": (
        "Data|Tipo|Código de Confirmação|Data da reserva|Data de início|Data de "
        "término|Noites|Anúncio|Moeda|Valor|Pago|Taxa de serviço|Ganhos brutos",
        [row for s in SINGLES for day in [american(s.arrival + timedelta(1))] for stay in
         [(f"HM{s.number}", american(s.booked), american(s.arrival), american(s.departure), s.nights, s.room,
          "BRL")]
         if not s.is_cancelled for row in (
            (day, "Payout", *[""] * 6, "BRL", "", s.total, "", ""),
            (day, "Reserva", *stay, 0.97 * s.total, "", 0.03 * s.total, s.total),
            (day, "Recebimento do coanfitrião", *stay, -0.2 * s.total, "", "", ""))]),
    "a French host": (
        "Code de confirmation|Statut|Nom du voyageur|# des adultes|Date de début|Date de fin|# des "
        "nuits|Réservée|Annonce|Revenus",
        [(f"HM{s.number}", s.says("Ancien voyageur", "Annulée par le voyageur"), "Voyageur", 2,
         slashes(s.arrival),
          slashes(s.departure), s.nights, s.booked, s.room, f"{comma(s.total)} €") for s in SINGLES]),
    "a Dutch guesthouse": (
        "Reserveringsnummer|Aangemaakt op|Aankomstdatum|Vertrekdatum|Kamer|Totaalbedrag|Reeds "
        "betaald|Geannuleerd",
        [(s.number, f"{s.booked:%d-%m-%Y}", f"{s.arrival:%d-%m-%Y}",
         f"{s.departure:%d-%m-%Y}", 1 + s.number % 9,
          comma(s.total), 0, s.says("Nee", "Ja")) for s in SINGLES], ";"),
    "holiday flats": (
        "Position|Anreise|Abreise|Unterkunft|Gast|Portal|Angelegt|Erwachsene|Preis|Provision "
        "enthalten|Kurtaxe|Bezahlt|Anzahlung|Anzahl Nächte|Status",
        [(s.number, f"{s.arrival:%d.%m.%y}", f"{s.departure:%d.%m.%y}", s.room, "Gast", "Direktbuchung",
          f"{s.booked:%d.%m.%y} 10:15", 2, comma(s.total), 0, 4, "Nein", 0, s.nights, s.says("Gebucht",
          "Storniert"))
         for s in SINGLES], ";"),
    "an American portal": (
        "Guest|Reservation ID|Confirmation #|Check-in|Check-out|Room|Payment type|Booking "
        "amount|Booked|Status",
        [("Guest", s.number, "", f"{s.arrival:%b %d, %Y}", f"{s.departure:%b %d, %Y}",
          f"{s.room} Room, 1 King Bed, Sea View", "Hotel Collect", s.total, f"{s.booked}T10:15:00-00:00",
          s.says("postStay", "cancelled")) for s in SINGLES]),
    "a rental site": (
        "Id|Type|Source|Name|DateArrival|DateDeparture|Nights|HouseName|People|DateCreated|TotalAmount|"
        "Currency|Status|DateCancelled",
        [(f"B{s.number}", "Booking", "Website", "Guest", s.arrival, s.departure, s.nights, s.room, 2,
         s.booked,
          s.total, "EUR", "Booked" if not s.is_cancelled else "Declined", s.cancelled_on) for s in SINGLES]),
    "a teaching set": (
        "booking_id|property_id|booking_date|check_in_date|checkout_date|no_guests|room_category|"
        "booking_platform|booking_status|revenue_generated|revenue_realized",
        [(f"May{s.number}RT1", 16, s.booked, s.arrival, s.departure, 2, s.room, "direct",
          s.says("Checked Out", "Cancelled"), s.total, s.says(s.total, 0.4 * s.total)) for s in SINGLES]),
    "a folio": (
        "Res #|Date Booked|Arrival|Departure|Description|Amount|Status",
        [(s.number, s.booked, s.arrival, s.departure, what, amount, s.says("Departed", "Cancelled"))
         for s in SINGLES
         for what, amount in (("Room charge", s.total), ("City tax", 2 * s.nights), ("Pet", 15))]),
    "a total with tax": (
        "Conf No|Made On|Arrive|Depart|Nightly Rate|Taxes|Total|Cxl Date",
        [(s.number, american(s.booked), american(s.arrival), american(s.departure), f"${s.rate}",
          f"${0.12 * s.total:.2f}", f"${1.12 * s.total:,.2f}", american(s.cancelled_on)) for s in SINGLES]),
    "a rental manager": (
        "CONFIRMATION CODE|LISTING'S NICKNAME|GUEST'S NAME|CREATION DATE|CONFIRMATION DATE|CHECK-IN|"
        "CHECK-OUT|NUMBER OF NIGHTS|STATUS|SOURCE|ACCOMMODATION FARE|CLEANING FARE|TOTAL PAYOUT|TOTAL PAID|"
        "BALANCE DUE",
        [(f"GY-{s.number}", s.room, "Guest", f"{s.booked} 03:12 PM", s.booked, f"{s.arrival} 04:00 PM",
          f"{s.departure} 10:00 AM", s.nights, s.says("confirmed", "canceled"), "airbnb2", s.total, 60,
          s.total * 0.97 + 60, 0, s.total + 60) for s in SINGLES]),
    "a total with cleaning": (
        "Hostaway reservation ID|Listing|Channel|Reservation date|Check-in date|Check-out date|Nights|"
        "Reservation status|Payment status|Base rate|Cleaning fee value|Total price|Total paid|"
        "Cancellation date",
        [(s.number, s.room, "vrbo", s.booked, s.arrival, s.departure, s.nights, s.says("new"
          if s.number % 3 else "modified", "cancelled"), "Paid", s.total, 50, s.total + 50, s.total / 2,
          s.cancelled_on) for s in SINGLES]),
    "a campsite": (
        "Confirmation|Site|Site Type|Date Reserved|Arrival Date|Departure Date|Site Charges|Fees|Payments|"
        "Reservation Status",
        [(f"R{s.number}", s.number % 40, s.room, american(s.booked), american(s.arrival),
          american(s.departure), s.total, 5, s.total / 2, s.says("Checked Out", "Canceled"))
          for s in SINGLES]),
    "a Japanese rental manager": (
        "AirHost予約ID|予約サイト|状態|物件名|部屋番号|チェックイン|チェックアウト|合計日数|ゲスト数|"
        "予約日時|販売|OTA サービス料|受取金|支払い済み|キャンセル",
        [(s.number, "Airbnb", s.says("確定", "システムキャンセル"), "A", 101, s.arrival, s.departure,
          s.nights, 2, s.booked, s.total, 0.15 * s.total, 0.85 * s.total, 0, s.cancelled_on)
          for s in SINGLES]),
    "a portal's group account": (
        "Property name|Location|Booker name|Genius booker|Arrival|Departure|Booked on|Status|Total payment|"
        "Commission|Currency|Reservation number",
        [("Quay", "Main St", "Guest", "No", f"{s.arrival:%d %B %Y}", f"{s.departure:%d %B %Y}",
          f"{s.booked:%d %B %Y}", s.says("OK", "Canceled"), s.total, 0.15 * s.total, "EUR", s.number)
          for s in SINGLES]),
}
OF_SALES = {
    "a ticket shop": (
        "Order #|Order Date|First Name|Quantity|Ticket Type|Event Date|Order Type|Total Paid|"
        "Eventbrite Fees|Attendee Status|Attendee #",
        [(s.number, s.booked, "Guest", 1, s.room, s.arrival, "Eventbrite Completed", s.rate, 2,
          s.says("Attending", "Not Attending"), s.number * 10 + r) for s, r in by_room(GROUPS)]),
    "a conference": (
        "Number|Ticket Created Date|Ticket Last Updated Date|Ticket|Event date|Void Status|Price|"
        "Ticket Reference|Order Reference|Order Total",
        [(s.number * 10 + r, s.booked, s.booked, s.room, s.arrival, s.says("", "voided"), s.rate,
          f"T{s.number}-{r + 1}", f"T{s.number}", s.rate * s.rooms) for s, r in by_room(GROUPS)]),
    "a web shop": (
        "Name|Financial Status|Created at|Subtotal|Total|Lineitem quantity|Lineitem name|Lineitem price|"
        "Cancelled at|Event date",
        [(f"#{s.number}", s.says("paid", "refunded"), s.booked, s.rate * s.rooms, s.rate * s.rooms * 1.1,
          s.rooms, s.room, s.rate, s.cancelled_on, s.arrival) for s in GROUPS]),
    "an airline": (
        "PNR|Booking Date|Flight Date|Route|RBD|Pax|Base Fare|Taxes|Total Fare|Segment Status",
        [(f"X{s.number}", s.booked, f"{s.arrival:%d%b%y}".upper(), s.room, "Y", s.rooms, s.rate * s.rooms,
          30 * s.rooms, (s.rate + 30) * s.rooms, s.says("HK", "XX")) for s in GROUPS]),
    "a row for each passenger": (
        "PNR|Booking Date|Flight Date|Route|Passenger|Fare|Status",
        [(f"X{s.number}", s.booked, s.arrival, s.room, f"P{r}", s.rate, s.says("Confirmed", "Cancelled"))
          for s, r in by_room(GROUPS)]),
    "a tour desk": (
        "Booking ID|Created At Date|Item|Start Date|# of Pax|Subtotal|Tax|Total|Total Paid|Amount Due|"
        "Cancelled?",
        [(f"#{s.number}", s.booked, s.room, s.arrival, s.rooms, s.rate * s.rooms, 5, s.rate * s.rooms + 5, 0,
          1, s.says("No", "Cancelled")) for s in GROUPS]),
    "a French box office": (
        "N° de commande|Date de commande|Tarif|Date de la séance|Quantité|Prix unitaire TTC|Total TTC|"
        "Statut",
        [(s.number, slashes(s.booked), s.room, slashes(s.arrival), s.rooms, s.rate, s.rate * s.rooms,
          s.says("Validée", "Remboursée")) for s in GROUPS]),
    "a German box office": (
        "Bestellnummer|Bestelldatum|Preiskategorie|Veranstaltungsdatum|Anzahl|Einzelpreis|Summe|Status",
        [(s.number, dots(s.booked), s.room, dots(s.arrival), s.rooms, s.rate, s.rate * s.rooms,
          s.says("bezahlt" if s.number % 2 else "offen", "storniert")) for s in GROUPS]),
    "a list of seats": (
        "Order ID|Order date|Show date|Ticket type|Seats|Total|Status",
        [(s.number, s.booked, s.arrival, s.room, ", ".join(f"A{r + 1}" for r in range(s.rooms)),
          s.rate * s.rooms, s.says("Paid", "Refunded")) for s in GROUPS]),
    "a count in the ticket's text": (
        "Order ID|Order date|Event start|Tickets purchased|Total paid|Order cancelled",
        [(s.number, s.booked, s.arrival, f"{s.rooms} x {s.room}", s.rate * s.rooms, s.says(0, 1))
          for s in GROUPS]),
}
# fmt: on


@pytest.mark.parametrize("system", [*OF_GROUPS, *OF_SINGLES])
def test_an_export_gives_its_bookings(system):
    history = read(table(*(OF_GROUPS | OF_SINGLES)[system]))
    stays = GROUPS if system in OF_GROUPS else SINGLES
    if "earnings" in system:
        stays = [stay for stay in stays if not stay.is_cancelled]
    assert rooms_read(history) == rooms_of(stays)
    assert all("tax" in reason or "refund" in reason for reason in left_out(history))
    references = list(filter(None, history.bookings.reference))
    assert len(set(references)) == len(references)


@pytest.mark.parametrize("system", OF_SALES)
def test_an_export_gives_its_sales(system):
    history = read(table(*OF_SALES[system]), products=TYPES)
    assert rooms_read(history) == rooms_of(replace(stay, nights=1) for stay in GROUPS)
    assert not left_out(history)
