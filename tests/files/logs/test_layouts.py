import numpy as np
import pytest

from app.files import NO_COLUMN, Columns, FileTooLarge, read_log
from tests.files.making import CHOICES, as_csv, as_xlsx, choices_of, noted, wide_rows

ITEMS = ["tea", "coffee", "milk", "cocoa"]
ANONYMOUS = [(str(number), options, choice) for number, (_, options, choice) in enumerate(CHOICES, 1)]
IN_ITEM_ORDER = [(person, sorted(options, key=ITEMS.index), choice) for person, options, choice in CHOICES]


def wide(header, code=lambda options, choice: choice):
    return as_csv([header.split(","), *([p, *[*o, ""][:3], code(o, c)] for p, o, c in CHOICES)])


def long_rows(yes="1", no="0", case=lambda number: number + 1):
    return [[p, case(n), item, yes if item == c else no] for n, (p, o, c) in enumerate(CHOICES) for item in o]


def long(header, rows):
    return as_csv([header.split(","), *rows])


def flags(header, code, yes="1", no="0"):
    return long(header, ([p, code(c), *(yes if item in o else no for item in ITEMS)] for p, o, c in CHOICES))


@pytest.mark.parametrize(
    "header",
    [
        "subject,item1,item2,item3,selected",
        "WorkerId,alt_a,alt_b,alt_c,response",
        "user_id,head,left,right,odd_one_out",
        "id,A,B,C,pick",
        "respondent,stimLeft,stimMiddle,stimRight,chosenItem",
        "pid,choice_1,choice_2,choice_3,answer",
        "participant,drink 1,drink 2,drink 3,favourite",
        "participant,this,that,other,choice",
        "participant,option,option,option,choice",
        "Teilnehmer,Erstes,Zweites,Drittes,Entscheidung",
    ],
)
def test_wide_columns_are_recognised(read, header):
    assert choices_of(read(wide(header))) == CHOICES


@pytest.mark.parametrize(
    ("meaning", "code"),
    [
        ("place", lambda options, choice: options.index(choice) + 1),
        ("place", lambda options, choice: f"{options.index(choice) + 1}.0"),
        ("place_from_0", lambda options, choice: options.index(choice)),
        ("column", lambda options, choice: "ABC"[options.index(choice)]),
        ("column", lambda options, choice: ["alt_a", "alt_b", "alt_c"][options.index(choice)]),
    ],
)
def test_a_choice_may_point_to_a_place(read, meaning, code):
    found = read(wide("participant,alt_a,alt_b,alt_c,choice", code))
    assert (choices_of(found), found.columns.choice_is) == (CHOICES, meaning)


def test_numbers_that_could_be_ids_or_places_are_ids_until_corrected(read):
    text = "option_1,option_2,option_3,choice\n3,1,2,1\n2,3,1,3\n"
    assert [choice for *_, choice in choices_of(read(text))] == ["1", "3"]
    assert noted(read(text), "item ids", "choice_is")
    assert [choice for *_, choice in choices_of(read(text, choice_is="place"))] == ["3", "1"]


def test_a_slip_among_numeric_ids_is_not_explained_away_as_places(refusal):
    assert "Row 4 has the choice “1”" in refusal("option_1,option_2,option_3,choice\n1,2,3,2\n2,3,4,3\n2,3,4,1\n")


def test_a_message_says_which_columns_were_guessed(refusal):
    assert "options were read from “car” and “bus”" in refusal("choice,car,bus\n1,1,1\n2,1,1\n2,1,0\n")


def test_numeric_ids_beside_attributes_and_counters(read):
    text = "trial,id,item1,price1,item2,price2,choice\n1,1,2,5,1,2,2\n2,1,1,2,3,4,3\n3,2,3,4,2,5,3\n"
    assert choices_of(read(text)) == [("1", ["2", "1"], "2"), ("1", ["1", "3"], "3"), ("2", ["3", "2"], "3")]


def test_winner_and_loser_do_not_give_the_choice_away(read):
    found = read("judge,winner,loser\nj1,tea,milk\nj1,cocoa,tea\n")
    assert choices_of(found) == [("j1", ["milk", "tea"], "tea"), ("j1", ["cocoa", "tea"], "cocoa")]
    assert not found.shown_order


def test_without_a_participant_column_each_choice_is_a_person(read):
    for found in read(as_csv(row[1:] for row in wide_rows())), read(as_csv(wide_rows()), participant=NO_COLUMN):
        assert choices_of(found) == ANONYMOUS
        assert noted(found, "each choice counts as a different person")


@pytest.mark.parametrize(
    "write",
    [
        "|".join,
        " | ".join,
        ";".join,
        ", ".join,
        " ".join,
        repr,
        lambda options: repr(tuple(options)),
        lambda options: repr(options).replace("'", '"'),
        lambda options: "c(" + repr(options)[1:-1].replace("'", '"') + ")",
        lambda options: str(np.array(options)),
        lambda options: repr(list(np.array(options))),
        lambda options: "{" + ",".join(options) + "}",
    ],
)
@pytest.mark.parametrize("name", ["choice set", "drinks"])
def test_a_set_in_one_cell(read, write, name):
    found = read(long(f"participant,{name},choice", ([p, write(o), c] for p, o, c in CHOICES)))
    assert (choices_of(found), found.columns.layout) == (CHOICES, "cell")


def test_ids_in_a_cell_may_hold_other_separators(read):
    options = ["it's, hot", "a;b", "c (d)"]
    for cell in "|".join(options), repr(options):
        assert read(long("set,choice", [[cell, "a;b"]])).items == options


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("participant,case,option,chosen", long_rows()),
        ("id,chid,alt,choice", long_rows("TRUE", "FALSE")),
        ("individual,situation,mode,choice", long_rows("yes", "no")),
        ("ID,obsID,brand,y", long_rows("1.0", "0.0")),
        ("Teilnehmer,Durchgang,Getränk,genommen", long_rows("WAHR", "FALSCH")),
        ("respondent,task,item,selected", long_rows("x", "", case=lambda number: number % 2 + 1)),
        ("subject,trial,alt,choice,block", [[p, 1, item, mark, n] for p, n, item, mark in long_rows()]),
        ("id,case,alt,choice", [[p, n, item, CHOICES[n - 1][2]] for p, n, item, _ in long_rows()]),
        ("id,obsID,brand,choice,alt", [[*row, n % 3 + 1] for n, row in enumerate(long_rows())]),
    ],
)
def test_long_columns_are_recognised(read, header, rows):
    assert choices_of(read(long(header, rows))) == CHOICES


def test_a_bare_id_in_a_long_file_is_the_case(read):
    found = read(long("id,alt,choice,price", ([*row[1:], 2.5] for row in long_rows())))
    assert (choices_of(found), found.columns.case) == (ANONYMOUS, "id")


def test_a_case_may_be_spread_over_a_file_longer_than_the_sample(read):
    rows = [[n // 10, n % 10, item, int(place == n % 3)] for place, item in enumerate("abc") for n in range(3000)]
    expected = [(str(n // 10), ["a", "b", "c"], "abc"[n % 3]) for n in range(3000)]
    assert choices_of(read(long("id,task,alt,choice", rows))) == expected


def test_options_that_were_not_available_leave_the_set(read):
    rows = [[p, n, item, item == c, item in o] for n, (p, o, c) in enumerate(CHOICES) for item in ITEMS]
    found = read(as_xlsx([["person", "case", "alt", "choice", "avail"], *rows]))
    assert choices_of(found) == IN_ITEM_ORDER
    assert noted(found, "5 rows", "not available")


def test_screen_positions_order_the_options(read):
    found = read("case,option,chosen,screen_position\n1,a,0,2\n1,b,1,3\n1,c,0,1\n")
    assert choices_of(found) == [("1", ["c", "a", "b"], "b")]


@pytest.mark.parametrize(
    "text",
    [
        flags("person,Choice,tea,coffee,milk,cocoa", lambda choice: ITEMS.index(choice) + 1),
        flags("person,Choice,tea,coffee,milk,cocoa", ITEMS.index),
        flags("person,choice,tea,coffee,milk,cocoa", str, "x", ""),
        flags("person,drink,tea,coffee,milk,cocoa", str, "TRUE", "FALSE"),
        flags("ID,choice,av_tea,av_coffee,av_milk,av_cocoa", lambda choice: ITEMS.index(choice) + 1),
        flags("ID,CHOICE,tea_AV,coffee_AV,milk_AV,cocoa_AV", str.upper),
    ],
)
def test_availability_flags(read, text):
    found = read(text)
    assert (choices_of(found), found.shown_order) == (IN_ITEM_ORDER, False)


def test_flags_are_told_from_other_yes_or_no_columns(read):
    text = "ID,RP,av_car,av_bus,av_air,time_car,time_bus,female,choice\n1,1,1,0,1,5,0,1,3\n1,0,1,1,0,6,7,1,2\n"
    assert choices_of(read(text)) == [("1", ["car", "air"], "air"), ("1", ["car", "bus"], "bus")]


def test_flag_columns_that_are_named_like_options(read):
    found = read("choice,item1,item2,item3\n1,1,1,0\n3,0,1,1\n2,1,1,1\n")
    assert [choice for *_, choice in choices_of(found)] == ["item1", "item3", "item2"]


def test_a_choice_with_nothing_else_on_offer_is_left_out_with_a_note(read):
    found = read("choice,car,bus\n1,1,1\n2,0,1\n")
    assert len(found.log) == 1
    assert noted(found, "only one option", "row 3")


NAMES = "".join(f"# ALTERNATIVE NAME {number}: {name}\n" for number, name in enumerate(["tea", "milk, hot", "007"], 1))
VOTERS = [("1", ["tea", "milk, hot", "007"], "007"), ("2", ["tea", "milk, hot", "007"], "007")]


@pytest.mark.parametrize(
    "text",
    [
        f"# DATA TYPE: soi\n# NUMBER VOTERS: 3\n{NAMES}2: 3,1,2\n1: 2, 1\n",
        f"# DATA TYPE: toi\n{NAMES}2: 3,{{1,2}}\n1: 2,1\n",
        "3\n1,tea \n2,milk, hot \n3,007 \n3,3,2\n2,3,1,2\n1,2,1\n",
    ],
)
def test_preflib(read, text):
    found = read(text)
    assert choices_of(found) == [*VOTERS, ("3", ["tea", "milk, hot"], "milk, hot")]
    assert (found.columns.layout, found.shown_order, len(found.notes)) == ("preflib", False, 1)


def test_long_rankings_are_cut_only_on_request(read, refusal):
    text = "# DATA TYPE: soc\n1: 12,11,10,9,8,7,6,5,4,3,2,1\n"
    assert "Row 2 ranks 12 items" in refusal(text, FileTooLarge)
    found = read(text, cut_rankings=True)
    assert choices_of(found) == [("1", [str(number) for number in range(3, 13)], "12")]
    assert noted(found, "first 10 places")


def test_faults_in_preflib(read, refusal):
    assert "Row 4 has a tie for first place" in refusal(NAMES + "1: {1,2},3\n")
    assert "Row 4 ranks item 9" in refusal(NAMES + "1: 1,9\n")
    assert "Row 4 gives the name “tea” to a second" in refusal(NAMES + "# ALTERNATIVE NAME 4: tea\n")
    assert "2,000,000" in refusal(NAMES + "99999999999: 1,2\n", FileTooLarge)
    assert noted(read(f"# NUMBER VOTERS: 9\n{NAMES}1: 1,2\n"), "may be incomplete")


def test_every_guess_can_be_corrected(read):
    text = "Export 2/x/y/z/z2\nw/q/r/s/t\np1/tea/milk/2/1\np2/milk/tea/1/1\n"
    corrections = {"participant": "W", "options": "q, r", "choice": "s", "choice_is": "place"}
    found = read(text, separator="/", header_row=2, **corrections)
    assert choices_of(found) == [("p1", ["tea", "milk"], "milk"), ("p2", ["milk", "tea"], "milk")]


@pytest.mark.parametrize(
    "text",
    [
        wide("who,a,b,c,pick"),
        long("id,chid,alt,choice", long_rows()),
        long("id,alt,choice", (row[1:] for row in long_rows())),
        long("set,choice", ([" ".join(o), c] for _, o, c in CHOICES)),
        flags("person,Choice,tea,coffee,milk,cocoa", ITEMS.index),
        as_csv(wide_rows()[1:], delimiter="\t"),
        NAMES + "2: 3,1,2\n",
    ],
)
def test_the_columns_used_survive_a_web_form(read, saved, text):
    found = read(text)
    form = {field: "" if v is None else v if isinstance(v, list) else str(v) for field, v in found.columns}
    again = read_log(saved(text), Columns(**form))
    assert (choices_of(again), again.columns) == (choices_of(found), found.columns)
