"""Reads what openpyxl gets wrong about an xlsx file, which is a zip archive of XML *parts*.

openpyxl expects some parts under their usual names, and it reports a missing `fullCalcOnLoad`
as true.
"""

import io
import posixpath
import zipfile
from xml.etree import ElementTree

_CONTENT_TYPES = "[Content_Types].xml"
_USUAL_WORKBOOK = "xl/workbook.xml"
_USUAL_STYLES = "xl/styles.xml"
_TYPE_PREFIX = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_WORKBOOK_TYPES = (
    f"{_TYPE_PREFIX}.sheet.main+xml",
    f"{_TYPE_PREFIX}.template.main+xml",
    "application/vnd.ms-excel.sheet.macroEnabled.main+xml",
    "application/vnd.ms-excel.template.macroEnabled.main+xml",
)


def is_true(attribute: str | None) -> bool:
    """Read an XML boolean. The standard has "1" and "true", and some programs write "True"."""
    return (attribute or "").strip().lower() in ("1", "true")


def asks_for_calculation(data: bytes) -> bool:
    """Return whether the workbook asks to have all its formulas calculated when it is opened."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        workbook = ElementTree.fromstring(archive.read(_workbook_part(archive)))
    return any(
        name.rpartition("}")[2] == "fullCalcOnLoad" and is_true(value)
        for element in workbook.iterfind("{*}calcPr")
        for name, value in element.items()
    )


def with_findable_parts(data: bytes) -> bytes:
    """Return the archive, changed if need be so that openpyxl finds its workbook and styles.

    Without the styles, openpyxl would read each date as a number.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        changes = {}
        workbook = _workbook_part(archive)
        if workbook != _USUAL_WORKBOOK and not _listed_workbook(archive):
            types = ElementTree.fromstring(archive.read(_CONTENT_TYPES))
            ElementTree.SubElement(
                types, "Override", PartName=f"/{workbook}", ContentType=_WORKBOOK_TYPES[0]
            )
            changes[_CONTENT_TYPES] = ElementTree.tostring(types)
        styles = _related_part(archive, workbook, "styles")
        if styles and styles != _USUAL_STYLES:
            changes[_USUAL_STYLES] = archive.read(styles)
        if not changes:
            return data
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as copy:
            for name in sorted({*archive.namelist(), *changes}):
                copy.writestr(name, changes[name] if name in changes else archive.read(name))
    return buffer.getvalue()


def _workbook_part(archive: zipfile.ZipFile) -> str:
    """Return the name of the part that lists the sheets and holds the workbook's settings."""
    return (
        _listed_workbook(archive) or _related_part(archive, "", "officeDocument") or _USUAL_WORKBOOK
    )


def _listed_workbook(archive: zipfile.ZipFile) -> str | None:
    """Return the part that the content types name as the workbook, where openpyxl looks."""
    for entry in ElementTree.fromstring(archive.read(_CONTENT_TYPES)).iterfind("{*}Override"):
        if entry.get("ContentType") in _WORKBOOK_TYPES:
            return entry.get("PartName", "").lstrip("/")
    return None


def _related_part(archive: zipfile.ZipFile, source: str, kind: str) -> str | None:
    """Return the part of this kind that `source` refers to, if there is one. "" is the archive."""
    folder, name = posixpath.split(source)
    relationships = posixpath.join(folder, "_rels", f"{name}.rels")
    if relationships not in archive.namelist():
        return None
    for relationship in ElementTree.fromstring(archive.read(relationships)):
        if relationship.get("Type", "").endswith(f"/{kind}"):
            target = posixpath.join(folder, relationship.get("Target", ""))
            part = posixpath.normpath(target).lstrip("/")
            if part in archive.namelist():
                return part
    return None
