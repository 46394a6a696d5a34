from decimal import Decimal

import pytest

HEADER = "Deal,Month,Test,Required Value,Current Value,Status\n"


def declared(reading):
    return {e.name: e.occurred and e.consequence for e in reading.of("declaration")}


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "D,2026-03,Arrears,4.00 %,2.50 %,OK\nD,2026-03,Cover,12.00 %,11.25 %,Breached",
        "Deal: D\nMonth: March 2026\nTrigger;Limit (%);Actual (%);Breached?\n"
        "Arrears;<= 4,00;2,50;No\nCover;min 12,00;11,25;Yes",
        "Deal,Date,Criterion,Threshold,Current,Compliant\nD,2026-03-31,Arrears,4%,2.5%,Y\n"
        "D,2026-03-31,Cover,≥12%,11.25%,N",
    ],
)
def test_a_table_of_tests_gives_measures_and_declarations(text, load):
    reading = load(text)
    assert (declared(reading), reading.refusals) == ({"arrears": False, "cover": "notice"}, [])
    assert reading.measures == {
        "arrears_pct": [Decimal("2.5")],
        "arrears_threshold_pct": [4],
        "cover_pct": [Decimal("11.25")],
        "cover_threshold_pct": [12],
    }
    assert {(event.deal_id, event.month) for event in reading.events} == {("D", "2026-03")}


def test_it_may_follow_the_spreads_and_never_stands_for_them(load):
    reading = load(f"Deal,Month,Spread\nD,2026-03,4\n\n{HEADER}D,2026-03,Excess spread,0%,5%,Pass")
    assert reading.spreads == {"D": {"2026-03": 4}}
    assert reading.measures["excess_spread_test_pct"] == [5]


def test_a_test_that_passes_certifies_nothing_and_one_that_is_called_an_event_trips(load):
    rows = "D,2026-03,Early amortisation,No,No,OK\nD,2026-03,Pay out event: insolvency,,,Triggered"
    assert declared(load(HEADER + rows)) == {
        "early_amortisation_test": False,
        "pay_out_event_insolvency": "early_amortisation",
    }


@pytest.mark.parametrize("status", ["Yes", "Amber"])
def test_a_status_that_could_mean_either_is_refused(status, load):
    reading = load(f"{HEADER}D,2026-03,Arrears,4%,5%,{status}")
    assert declared(reading) == {}
    assert f"'{status}' does not say whether 'Arrears' is met" in reading.refusals[0]


def test_triggers_are_still_triggers(load):
    text = "Deal,Trigger,Measure,Direction,Threshold,Test,Consequence\nD,T,mpr,<,10,average,notice"
    assert [event.type for event in load(text).events] == ["trigger"]


def test_spreads_beside_a_trigger_and_a_status_are_no_table_of_tests(load):
    reading = load("Deal,Month,Spread,Trigger,Status\nD,2026-03,4.5,0,OK")
    assert (reading.spreads, declared(reading)) == ({"D": {"2026-03": 4.5}}, {})


def test_a_tests_name_is_no_column_to_pass_through(load):
    reading = load(f"{HEADER}D,2026-03,X ratio,1.5,2,OK")
    assert [event.model_extra for event in reading.events] == [{}] * 3


@pytest.mark.parametrize(
    ("headings", "cells", "suffix", "current", "required"),
    [
        ("Required (%),Current (bps)", "4,250", "_pct", "2.5", 4),
        ("Required (EUR m),Current (EUR 000)", "4,4500", "", 4_500_000, 4_000_000),
        ("Unit,Required,Current", "bps,400,250", "_pct", "2.5", 4),
    ],
)
def test_each_figure_is_in_its_own_unit(headings, cells, suffix, current, required, load):
    reading = load(f"Deal,Month,Test,{headings}\nD,2026-03,Cover,{cells}")
    assert reading.measures == {
        f"cover{suffix}": [Decimal(current)],
        f"cover_threshold{suffix}": [required],
    }


@pytest.mark.parametrize(("heading", "status"), [("Breached", "Yes"), ("Result", "Fail")])
def test_two_statuses_that_disagree_are_refused(heading, status, load):
    text = f"Deal,Month,Test,Status,{heading}\nD,2026-03,Arrears,OK,{status}"
    reading = load(text)
    assert declared(reading) == {}
    assert f"'OK' beside '{status}' does not say whether" in reading.refusals[0]
    assert declared(load(text, ignore_columns=("Status",))) == {"arrears": "notice"}


def test_a_blank_status_does_not_hide_the_one_beside_it(load):
    reading = load("Deal,Month,Test,Status,Breached\nD,2026-03,Arrears,Failed,")
    assert declared(reading) == {"arrears": "notice"}


def test_a_stray_delimiter_refuses_its_test(load):
    reading = load("Deal,Month,Test,Status,Required,Current\nD,2026-03,Arrears,OK,4,2,5")
    assert reading.events == []
    assert "column G has '5' and no heading" in reading.refusals[0]


def test_a_forecast_breach_is_not_declared(load):
    rows = "D,2026-03,Arrears,4%,2%,OK\nForecast\nD,2026-04,Arrears,4%,5%,Breached"
    reading = load(HEADER + rows)
    assert (declared(reading), reading.measures["arrears_pct"]) == ({"arrears": False}, [2])
