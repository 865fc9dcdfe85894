"""Tables as spreadsheets save them."""

from pathlib import Path

import pytest

from cachesim import CachesimError, online


def saved(content):
    Path("t.csv").write_text(content)
    return "t.csv"


@pytest.mark.parametrize(
    "content",
    [
        "a,b\n0.5,3\n2.25,0.25\n",
        "a;b\n0,5;3\n2,25;0,25\n",
        "a;b\n0,500;3,000\n2,250;0,250\n",
        "0,5;3\n2,25;0,25\n",
        "a\tb\n0,5\t3\n2,25\t0,25\n",
        'a,b\n"0,5",3\n"2,25","0,25"\n',
        "a;b;Remarks\n0,5;3;first, and dear\n2,25;0,25;\n",
        "a;b;Bemerkung\n0,5;3;eins, zwei\n2,25;0,25;drei, vier\n",
        "a,b,note\n0.5,3,7\n2.25,0.25,\n",
        "task,a,b\n1,0.5,3\n2,2.25,0.25\nTotal,2.75,3.25\n",
        "hour;a;b;why\none;0,5;3;\ntwo;2,25;0,25;peak\nSum;2,75;3,25;\n",
    ],
)
def test_the_same_tasks(content):
    assert online.mts(saved(content), "traversal")["opt"][0] == 1.75


def test_what_is_left_out_is_said(warnings_of):
    online.mts(saved("task,a,b,why\n1,1,2,x\nTotal,1,2,\n"), "traversal")
    assert ["line 3" in warnings_of()[0], "'why'" in warnings_of()[1]] == [True, True]


def test_other_problems():
    assert online.facility(saved("name;x;y;cost;comment\na;0;0;1,5;\nb;0;0,5;9;far\nTotal;;;10,5;\n"))["opt"][0] == 2
    assert online.knapsack(saved("item;weight;note\na;60;x\nb;30;\nTotal;90;\n"), capacity=95)["opt"][0] == 90


def test_a_constraint_may_be_named_total():
    assert online.covering(saved("row,x,at_least\ncost,2,\nsome,1,1\ntotal,1,3\n"), "greedy")["opt"][0] == 6


@pytest.mark.parametrize(
    ("content", "words"),
    [("a;b\n0,5;1.250\n", "line 2: '1.250' could"), ('a,b\n"1,250",3\n', "'1,250'"), ("a,b\n1,2\n3,x\n", "line 3")],
)
def test_a_doubtful_number_is_refused(content, words):
    with pytest.raises(CachesimError, match=words):
        online.mts(saved(content))
