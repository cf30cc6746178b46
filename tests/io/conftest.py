import openpyxl
import pytest


@pytest.fixture
def write(tmp_path):
    """Writes text, bytes, or a workbook given as {sheet: rows}."""

    def write(content, encoding="utf-8"):
        path = tmp_path / "file"
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for name, rows in content.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write
