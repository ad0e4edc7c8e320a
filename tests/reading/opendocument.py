"""The least that makes an OpenDocument spreadsheet."""

import io
import zipfile


def open_document(rows, edit=lambda xml: xml):
    """An .ods file. A cell is a text, or its attributes and the text that it shows."""

    def xml(cell):
        attributes, shown = ('office:value-type="string"', cell) if isinstance(cell, str) else cell
        end = f"><text:p>{shown}</text:p></table:table-cell>" if shown else "/>"
        return f"<table:table-cell {attributes}{end}"

    lines = "".join(f"<table:table-row>{''.join(map(xml, row))}</table:table-row>" for row in rows)
    table = f'<table:table table:name="Sheet1">{lines}</table:table>'
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as book:
        book.writestr(zipfile.ZipInfo("mimetype"), "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr(zipfile.ZipInfo("META-INF/manifest.xml"), "<manifest:manifest></manifest:manifest>")
        book.writestr(
            zipfile.ZipInfo("content.xml"),
            edit(f"<office:document-content>{table}</office:document-content>".encode()),
        )
    return saved.getvalue()
