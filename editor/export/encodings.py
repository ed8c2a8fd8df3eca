"""Reading text files whose encoding is not stated."""

import codecs
import locale
import re
from contextlib import suppress

from dsp.errors import InputError

LINE_BREAK = re.compile(r"\r\n|\r|\n")
# UTF-32 comes first, since its mark begins like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# What Windows uses in each language, where that is not the Western code page.
_CODE_PAGES = {
    "cp1250": "cs hr hu pl ro sk sl",
    "cp1251": "be bg mk ru sr uk",
    "cp1253": "el",
    "cp1254": "tr",
    "cp1255": "he",
    "cp1256": "ar fa",
    "cp1257": "et lt lv",
    "cp874": "th",
    "cp932": "ja",
    "cp949": "ko",
    "cp950": "zh_TW zh_HK",
    "cp936": "zh",
}


def decoded(data: bytes) -> tuple[str, str | None]:
    """The text, and the legacy code page that had to be assumed for it, if any."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:2].count(0) == 1:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(encoding), None
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            number = len(LINE_BREAK.split(data[: error.start].decode(encoding, "replace")))
            raise InputError(f"Line {number} is not Unicode text. Save the file as UTF-8.") from None
    code_page = _legacy_code_page()
    return "".join(_line(line, code_page) for line in data.splitlines(keepends=True)), code_page


def _line(line: bytes, code_page: str) -> str:
    """A file may have been begun in one program and added to in another."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode(code_page, "replace")


def _legacy_code_page() -> str:
    """A few names are too little to tell a code page by, so it is that of the user's system or language."""
    if locale.getencoding().startswith("cp") and locale.getencoding() != "cp65001":
        return locale.getencoding()
    language = ""
    with suppress(ValueError):
        language = locale.getlocale()[0] or ""
    names = {language, language.partition("_")[0]}
    return next((page for page, users in _CODE_PAGES.items() if names & {*users.split()}), "cp1252")
