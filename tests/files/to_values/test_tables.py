from decimal import Decimal

import pytest

import stream
from stream import ReadOptions
from stream.analysis.history import history
from stream.analysis.replay import run
from stream.files import reader
from stream.files.source import ReadContext

HEADER = "deal_id,month,excess_spread_pct\n"
CLEAN = HEADER + "Société,2001-10,4.10\nSociété,2001-11,-8.72\nSociété,2001-12,12.5\n"
EXPECTED = {
    "Société": {"2001-10": Decimal("4.1"), "2001-11": Decimal("-8.72"), "2001-12": Decimal("12.5")}
}


@pytest.fixture
def read(tmp_path):
    def read(content, name="in.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        context = ReadContext(ReadOptions(**options))
        outcome = run(reader.read([path], context), context)
        outcome.notes = context.notes
        return outcome

    return read


def series(outcome):
    assert outcome.rejected == []
    return {
        deal_id: {point.month: point.excess_spread_pct for point in history(deal).months}
        for deal_id, deal in outcome.book.deals.items()
    }


def one_refusal(outcome):
    (only,) = outcome.rejected
    return f"{only.source.rpartition('/')[2]}: {only.reason}"


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    assert series(read(CLEAN.encode(encoding))) == EXPECTED


def test_a_code_page_that_is_not_western_must_be_named(read):
    russian = CLEAN.replace("Société", "Сделка").encode("cp1251")
    with pytest.raises(stream.Unreadable, match=r"in\.csv:2: .*--encoding"):
        read(russian)
    assert list(series(read(russian, encoding="cp1251"))) == ["Сделка"]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("\n", ",,\n"),
        "Excess Spread Analysis\nReport date,2002-01-15\n\n"
        + CLEAN.replace("\n", "\n,,\n")
        + "Source: the servicer\n",
        CLEAN + CLEAN,
        "Series,Monthly Period,Excess Spread %\nSociété,December-01,12.5%\n"
        "Société,Nov-01,(8.72)%\nSociété,31-Oct-01,4.10\u00a0\n",
        " DEAL ID ,Period End,Excess Available Funds Percentage\nSociété,12/31/2001,+12.50\n"
        "Société,11/30/01,−8.72\nSociété,10/1/2001,4.1 %\n",
        "dealId;Month;Spread\nSociété;01.10.2001;4,100\nSociété;11/2001;(8,72)\n"
        "Société;Dez 2001;12,5\n",
        HEADER + "Société,2001-10-31 00:00:00,4.1\nSociété,200111,8.72-\nSociété,37256,1.25E+01\n",
        ",deal_id,month,excess_spread_pct\n0,Société,2001-10,4.1\n1,Société,2001-11,-8.72\n"
        "2,Société,2001-12,12.5\n",
        "Series,Dec-01,Nov-01,Oct-01,Sep-01\nSociété,12.5%,(8.72),4.10,n/a\nAverage,1,2,3\n",
        ",2001-12,2001-11\nSociété,12.5,-8.72\n\n,2001-10,2001-09\nSociété,4.1,\n",
        "Monthly Period,Société\nDecember 2001,12.5\nNovember 2001,-8.72\nOctober 2001,4.1\n",
    ],
)
def test_an_ordinary_file_gives_the_same_as_a_clean_one(read, text):
    assert series(read(text)) == EXPECTED


def test_a_filings_own_layout_takes_its_deal_from_a_flag(read):
    text = (
        ",Dec-01,Nov-01,Oct-01\nYield,20,10,15\nExcess Spread,12.5%,(8.72)%,4.10%\n"
        "Three Month Average Excess Spread,2.9%,,\n"
    )
    assert "--deal-id" in read(text).rejected[0].reason
    outcome = read(text, deal_id="Société")
    assert series(outcome) == EXPECTED
    assert "reported_average_pct is 2.9" in outcome.book.status("Société").warnings[0]


@pytest.mark.parametrize(
    ("text", "message", "options", "value"),
    [
        (
            HEADER + "D,01/02/2018,4\n",
            "column B ('month'): month '01/02/2018' could have the day or the month first: say "
            "which with --date-order",
            {"date_order": "dmy"},
            {"2018-02": 4},
        ),
        (
            HEADER + "D,2018-02,0.04\n",
            "column C ('excess_spread_pct'): excess_spread_pct '0.04' looks like a fraction "
            "(0.041 for 4.1 %): say which with --percent",
            {"percent": "fractions"},
            {"2018-02": 4},
        ),
        (
            HEADER + "D,2018-02,0.25\n",
            "looks like a fraction",
            {"percent": "points"},
            {"2018-02": 0.25},
        ),
        (
            HEADER + "D,2018-02,4\nD,Feb-18,3\n",
            "column excess_spread_pct is 3 here and 4 at",
            {"restated": "last"},
            {"2018-02": 3},
        ),
        (HEADER + "D,2018-02,4\nD,Feb-18,3\n", "--restated", {"restated": "first"}, {"2018-02": 4}),
        (
            "deal_id,month,excess_spread_pct,Reported averag\nD,2018-02,4,5\n",
            "column D ('Reported averag') is unknown (did you mean reported_average_pct?)",
            {"ignore_columns": ("reported averag",)},
            {"2018-02": 4},
        ),
    ],
)
def test_an_ambiguous_file_names_the_place_the_cause_and_the_flag(
    read, text, message, options, value
):
    refused = read(text)
    assert one_refusal(refused).startswith(f"in.csv:{text.count(chr(10))}: ")
    assert message in one_refusal(refused)
    assert refused.accepted == 0
    assert series(read(text, **options)) == {"D": value}


def test_one_deal_in_fractions_among_others_is_noticed(read):
    text = CLEAN + "".join(f"F,2001-{month},0.04\n" for month in (10, 11, 12))
    assert len(read(text).rejected) == 3
    assert series(read(text, percent="fractions")) == EXPECTED | {
        "F": dict.fromkeys(EXPECTED["Société"], 4)
    }


def test_one_freak_month_does_not_hide_a_column_of_fractions(read):
    assert len(read(HEADER + "D,2018-01,0.041\nD,2018-02,0.3\nD,2018-03,0.05\n").rejected) == 3
    assert read(HEADER + "D,2018-01,0.5\nD,2018-02,0.2\nD,2018-03,-0.1\n").rejected == []


def test_a_spread_with_three_places_after_a_comma(read):
    semicolons = HEADER.replace(",", ";") + "D;2018-01;1,234"
    assert series(read(semicolons)) == {"D": {"2018-01": Decimal("1.234")}}
    assert "--decimal" in one_refusal(read(HEADER + 'D,2018-01,"1,234"'))


def amounts(read, *cells, delimiter=",", **options):
    rows = [
        ("deal_id", "position_id", "amount"),
        *(("D", f"P{n}", f'"{c}"') for n, c in enumerate(cells)),
    ]
    outcome = read("\n".join(map(delimiter.join, rows)), **options)
    return (
        one_refusal(outcome)
        if outcome.rejected
        else [p.amount for p in outcome.book.results()[0].positions]
    )


@pytest.mark.parametrize(
    "cell",
    [
        "1,234,567.50",
        "1.234.567,50",
        "1 234 567,5",
        "1\u202f234\u202f567.5",
        "1'234'567.50",
        "12,34,567.5",
        "€1,234,567.50",
    ],
)
def test_thousands_separators(read, cell):
    assert amounts(read, cell) == [Decimal("1234567.5")]


def test_a_lone_separator_is_settled_by_the_rest_of_the_table_or_by_the_flag(read):
    assert "amount '1,234' could be 1234 or 1.234: say which with --decimal" in amounts(
        read, "1,234"
    )
    assert "could be 250.000 or 250000" in amounts(read, "250.000", delimiter=";")
    assert amounts(read, "1,234", "1,000,000") == [1234, 1_000_000]
    assert amounts(read, "250.000", "0,5", delimiter=";") == [250_000, Decimal("0.5")]
    assert amounts(read, "1,234", decimal="point") == [1234]
    assert "does not fit the decimal mark" in amounts(read, "4.5", decimal="comma")


@pytest.mark.parametrize(
    "cell", ["1,23,4", "1.2.3", "12 34", "(5", "5x", "5%", "NaN", "1e999", "-", "."]
)
def test_what_is_not_an_amount_is_refused(read, cell):
    assert "amount" in amounts(read, cell)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("D,2018-01,4,10", "column D has '10' and no heading"),
        ("D,2018-01,", "excess_spread_pct is required"),
        ("D,02-Nov,4", "could be a day or a year"),
        ("D,2018-02-30,4", "is not a month"),
        ("D,Nov-69,4", "has not begun"),
        (",2018-01,4", "deal_id is required"),
    ],
)
def test_a_bad_row_costs_no_other(read, row, cause):
    outcome = read(CLEAN + row)
    assert one_refusal(outcome).startswith("in.csv:5: ")
    assert cause in one_refusal(outcome)
    assert outcome.accepted == 3


def test_an_open_quote_cannot_swallow_rows(read):
    with pytest.raises(stream.Unreadable, match=r"in\.csv:2: a quotation mark is not closed"):
        read('deal_id,month,excess_spread_pct,x_note\nD,2018-01,4,"oops\nD,2018-02,1,\n')


def test_flags_and_choices_as_people_type_them(read):
    text = (
        "Deal,Ccy,Approach,Retail,Uncommitted,Trigger %,Trigger inclusive,Rule set,Investors' "
        "interest,"
        "Originator's interest,Average risk weight\n"
        "D,eur,Standardized,Y,TRUE,0,no,CRR 2013,1000,100,75%\n" + HEADER + "D,2018-01,0.0%\n"
    )
    result = read(text).book.status("D")
    assert (result.currency, result.rwa.total, result.trigger_breached) == ("EUR", 825, False)


def test_tables_are_history_whatever_the_order_of_rows_and_files(tmp_path):
    tables = {
        "a.csv": HEADER + "D,2018-03,0.5\nD,2018-01,7\nD,2018-02,3\n",
        "b.csv": "deal_id,position_id,amount,cqs,senior\nD,P,1000,1,yes\n",
        "c.tsv": "deal_id\tobligor\tamount\nD\tA\t5\nD\tB\t5\n",
        "d.csv": "deal_id,investors_interest,originators_interest,average_risk_weight_pct\n"
        "D,1000,0,100\n",
        "e.csv": "deal_id,currency,approach,retail,uncommitted,trigger_pct\nD,EUR,irb,1,1,0\n",
    }
    for name, text in tables.items():
        (tmp_path / name).write_text(text)
    events = stream.replay(tmp_path).capital_events
    assert [(event.month, event.rwa_after) for event in events] == [
        ("2018-01", 212),
        ("2018-02", 262),
        ("2018-03", 362),
    ]

    (tmp_path / "c.tsv").write_text(tables["c.tsv"] + "D\tC\tlots\nE\tA\t5\n")
    result = stream.replay(tmp_path)
    assert result.deals[0].missing == ("pool",)
    reasons = " | ".join(record.reason for record in result.rejected)
    assert all(
        cause in reasons
        for cause in ("c.tsv:4 is refused", "'lots' is not a number", "no pool for 'E'")
    )


def test_one_table_may_mix_types_with_revisions_and_deletions(read):
    outcome = read(
        "type,deal_id,position_id,amount,month,excess_spread_pct,revision,deleted\n"
        "position,D,P,2,,,2,\nposition,D,P,1,,,1,\nposition,D,Q,,,,2,true\nposition,D,Q,1,,,1,\n"
        "excess_spread,D,,,2018-01,4,,\n"
    )
    (result,) = outcome.book.results()
    assert ([held.amount for held in result.positions], result.average_pct) == ([2], 4)


def test_a_deal_may_be_named_like_a_heading_or_a_total(read):
    assert list(series(read(HEADER + "Total,2018-01,4\nSeries,2018-01,4\nNA,2018-01,4\n"))) == [
        "NA",
        "Series",
        "Total",
    ]


def test_a_column_of_commentary_is_named_and_left_out(read):
    outcome = read(CLEAN.replace("pct", "pct,Notes").replace("12.5", "12.5,restated"))
    assert series(outcome) == EXPECTED
    assert "column D ('Notes') is commentary" in outcome.notes[0]


def test_a_pasted_space_does_not_make_two_deals_of_one(read):
    assert list(series(read(HEADER + "A B,2018-01,4\nA\u00a0B,2018-02,4\n"))) == ["A B"]


def test_a_deletion_with_a_blank_key_does_not_delete_the_deal(read):
    outcome = read("deal_id,position_id,currency,deleted\nD,,EUR,yes\n")
    assert "position_id is required" in one_refusal(outcome)


def test_an_unknown_column_is_named_even_when_it_is_empty(read):
    assert (
        "column D ('Desk') is unknown, and empty" in read(CLEAN.replace("pct", "pct,Desk")).notes[0]
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"a,b\n1,2\n", "no header row"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx"),
    ],
)
def test_what_is_no_table_is_unreadable(read, content, cause):
    with pytest.raises(stream.Unreadable, match=cause):
        read(content)


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(513 * 1024 * 1024)
    with pytest.raises(stream.Unreadable, match="the limit for one file is 512 MiB"):
        stream.replay(tmp_path)
