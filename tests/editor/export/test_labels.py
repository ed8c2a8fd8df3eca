import random
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp.errors import InputError
from dsp.values import Section
from editor.export.labels import format_labels, read_labels

RATE, FRAMES = 1000, 60_000
SECTIONS = (Section(0, 1500, "silence"), Section(1500, 20_250, "solo", name="Zoë, 1st"))
TEXT = "0.000000\t1.500000\tSilence\n1.500000\t20.250000\tSolo: Zoë, 1st\n"


def read(text):
    return [(one.start, one.end, one.kind, one.name) for one in read_labels(text.encode(), RATE, FRAMES)]


def test_the_file_is_what_audacity_writes():
    assert format_labels(SECTIONS, RATE) == TEXT


@given(
    st.lists(
        st.text(st.characters()) | st.text('\\\t\n\r "u0041:;,\ufeff\u2028\x1a'), min_size=1, max_size=5
    ),
    st.sampled_from(["solo", "ensemble", "silence"]),
    st.sampled_from([8000, 44100, 384000]),
)
def test_every_name_and_frame_survives_a_round_trip(names, kind, rate):
    sections = tuple(Section(7919 * k, 7919 * k + 7919, kind, name=name) for k, name in enumerate(names))
    text = format_labels(sections, rate)
    assert [line.count("\t") for line in text.splitlines()] == [2] * len(names)
    assert read_labels(text.encode(), rate, FRAMES) == sections


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("\n", "\t\n \n\t\t\n").encode(),
        TEXT.replace("\n", "\n\\\t440.0\t880.0\n").encode(),
        TEXT.replace(".", ",").encode(),
        TEXT.replace(".", ",").replace("\t", ";").encode(),
        TEXT.replace(".", ",").replace("\t", "  ").encode(),
        ("Start\tEnd\tLabel\n" + TEXT).encode(),
        '0,1.5,SILENCE\n1.5,20.25,"Solo: Zoë, 1st"'.encode(),
        "0:01.5\t0:20.25\tsolo: Zoë, 1st\n1e-05\t1.5\tsilence".encode(),
    ],
)
def test_files_as_people_save_them(data):
    assert read_labels(data, RATE, FRAMES) == SECTIONS


def test_other_labels_keep_their_text():
    assert read('0\t1\tSax SOLO2\n1\t2\tC:\\new "Solomon"\n2\t3\n3\t4\t"Help"\n4\t5\t12') == [
        (0, 1000, "solo", "Sax SOLO2"),
        (1000, 2000, "ensemble", 'C:\\new "Solomon"'),
        (2000, 3000, "ensemble", ""),
        (3000, 4000, "ensemble", '"Help"'),
        (4000, 5000, "ensemble", "12"),
    ]


def test_a_point_label_runs_to_the_next_label_or_the_end():
    assert read("5\t5\tSolo\n9\t10\tSilence\n30\tOutro") == [
        (5000, 9000, "solo", ""),
        (9000, 10_000, "silence", ""),
        (30_000, FRAMES, "ensemble", "Outro"),
    ]


def test_the_later_of_two_overlapping_labels_wins_and_all_are_cut_to_the_song():
    assert read("10\t20\tSolo\n-1\t30\tVerse\n25\t99\tOutro") == [
        (0, 10_000, "ensemble", "Verse"),
        (10_000, 20_000, "solo", ""),
        (20_000, 25_000, "ensemble", "Verse"),
        (25_000, FRAMES, "ensemble", "Outro"),
    ]


@pytest.mark.parametrize(
    "line",
    [
        b"hello",
        b"\t2\tSolo",
        b"#N/A\t2\tSolo",
        b"1\tx\tSolo",
        b"1\t2.5.1",
        b"5\t4\tSolo",
        b"nan\tinf",
        b"70\t80\tSolo",
        b"9" * 5000,
    ],
)
def test_a_bad_line_is_named(line):
    with pytest.raises(InputError, match=r"^Line 3 .{10,150}$"):
        read_labels(b"0\t1\tSolo\r\n\r\n" + line, RATE, FRAMES)


@pytest.mark.parametrize(
    ("system", "language", "code_page", "name"),
    [
        ("UTF-8", "de_DE", "cp1252", "Zoë €"),
        ("UTF-8", "ja_JP", "cp932", "ソロ"),
        ("cp1251", None, "cp1251", "Гитара"),
    ],
)
def test_a_legacy_code_page_loads_with_a_warning(monkeypatch, system, language, code_page, name):
    monkeypatch.setattr("locale.getencoding", lambda: system)
    monkeypatch.setattr("locale.getlocale", lambda: (language, system))
    data, warnings = f"0\t1\t{name}\r\n".encode(code_page) + "1\t2\t音楽".encode(), []
    assert [each.name for each in read_labels(data, RATE, FRAMES, warnings.append)] == [name, "音楽"]
    assert [code_page in each for each in warnings] == [True]


def test_a_file_without_labels_is_refused():
    with pytest.raises(InputError, match="no labels"):
        read("\n\n")


def damaged(rng):
    data = bytearray(
        (TEXT + "3\t3\tSolo: \\u0041\n2\t59\tx\n").encode(rng.choice(["utf-8"] * 3 + ["utf-16"]))
    )
    for _ in range(rng.randrange(1, 5)):
        place = rng.randrange(len(data))
        pieces = [
            rng.randbytes(1),
            b"",
            *(bytes([each]) for each in b'0159\t\n\\",;:.-e '),
            data[place // 2 : place],
        ]
        data[place : place + rng.randrange(3)] = rng.choice(pieces)
    return bytes(data)


def test_damaged_files_give_sound_sections_or_a_reason():
    rng, accepted, reasons = random.Random(0), 0, []
    for _ in range(2000):
        try:
            sections = read_labels(damaged(rng), RATE, FRAMES)
        except InputError as error:
            reasons.append(str(error))
            continue
        accepted += 1
        assert all(0 <= each.start < each.end <= FRAMES for each in sections)
        assert all(one.end <= other.start for one, other in pairwise(sections))
        assert read_labels(format_labels(sections, RATE).encode(), RATE, FRAMES) == sections
    assert accepted > 200
    assert all(len(reason.splitlines()) == 1 for reason in reasons)


def test_the_lead_of_a_solo_is_written_and_read():
    sections = (
        Section(0, 1000, "solo", lead="voice"),
        Section(1000, 2000, "solo", 1, "(voice)", "instrument"),
    )
    text = format_labels(sections, RATE)
    assert [line.split("\t")[2] for line in text.splitlines()] == [
        "Solo (voice)",
        "Solo (instrument): (voice)",
    ]
    assert read_labels(text.encode(), RATE, FRAMES) == sections
    assert read("0\t1\tSolo (sax)\n1\t2\tEnsemble (voice)") == [
        (0, 1000, "solo", "Solo (sax)"),
        (1000, 2000, "ensemble", "Ensemble (voice)"),
    ]
