"""A small workbook that is known to be valid, for telling a broken openpyxl from a broken file.

It is written out here because openpyxl's writer leaves out shared strings, which Excel uses.
"""

import io
import zipfile

SAMPLE_SHEET = "Sample"

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONSHIPS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_PARTS = {
    "[Content_Types].xml": f"""
        <Types xmlns="{_SCHEMAS}/package/2006/content-types">
          <Override PartName="/xl/workbook.xml" ContentType="{_TYPE}.sheet.main+xml"/>
          <Override PartName="/xl/strings.xml" ContentType="{_TYPE}.sharedStrings+xml"/>
        </Types>""",
    "xl/workbook.xml": f"""
        <workbook {_MAIN} xmlns:r="{_RELATIONSHIPS}">
          <sheets><sheet name="{SAMPLE_SHEET}" sheetId="1" r:id="sheet"/></sheets>
        </workbook>""",
    "xl/_rels/workbook.xml.rels": f"""
        <Relationships xmlns="{_SCHEMAS}/package/2006/relationships">
          <Relationship Id="sheet" Type="{_RELATIONSHIPS}/worksheet" Target="sheet.xml"/>
        </Relationships>""",
    "xl/strings.xml": f"<sst {_MAIN}><si><t>Santos</t></si></sst>",
    "xl/styles.xml": f"""
        <styleSheet {_MAIN}>
          <cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs>
        </styleSheet>""",
    # It has each thing that the reader handles: both kinds of text, a number, a date, formulas
    # with and without a value, a hidden row and merged cells.
    "xl/sheet.xml": f"""
        <worksheet {_MAIN}>
          <sheetData>
            <row r="1">
              <c r="A1" t="s"><v>0</v></c>
              <c r="B1" t="inlineStr"><is><t>Kiel</t></is></c>
              <c r="C1"><v>1.5</v></c>
              <c r="D1" s="1"><v>45000</v></c>
            </row>
            <row r="2" hidden="1">
              <c r="B2"><f>1+1</f><v>2</v></c>
              <c r="C2"><f>1+1</f></c>
            </row>
          </sheetData>
          <mergeCells><mergeCell ref="A1:A2"/></mergeCells>
        </worksheet>""",
}


def sample_workbook() -> bytes:
    """Return the bytes of the sample, whose one sheet is SAMPLE_SHEET."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, xml in _PARTS.items():
            archive.writestr(name, xml.strip())
    return buffer.getvalue()
