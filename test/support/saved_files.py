"""Files as a user would have them."""

import io

import openpyxl


def save(folder, content, name="input.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook(number_formats=None, **sheets):
    """Return the bytes of an xlsx file with these rows on each sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell, number_format in (number_formats or {}).items():
            sheet[cell].number_format = number_format
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def short(value):
    """A test's id for a file's content. A workbook's bytes hold the time, which an id must not."""
    return "bytes" if isinstance(value, bytes) else ascii(value)[:40]
