"""Types each trial of workbooks.R into its workbook in LibreOffice, and writes down the answers."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import openpyxl
import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException


def connect(pipe: str) -> Any:
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    for _ in range(240):
        try:
            context = resolver.resolve(f"uno:{pipe}StarOffice.ComponentContext")
            return context.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", context)
        except NoConnectException:
            time.sleep(0.5)
    raise TimeoutError("LibreOffice did not start.")


def move_first_input(sheet: Any) -> None:
    """Cuts it, and pastes it on the second. The emptied cell is locked again, so the user has to unlock the sheet."""
    sheet.unprotect("")
    sheet.moveRange(sheet.getCellRangeByName("B3").CellAddress, sheet.getCellRangeByName("B2").RangeAddress)


def answer(desktop: Any, trial: dict[str, Any]) -> dict[str, Any]:
    book = desktop.loadComponentFromURL(
        Path(trial["file"]).as_uri(), "_blank", 0, (PropertyValue("Hidden", 0, True, 0),)
    )
    sheet = book.Sheets.getByName("Patient")
    assert all(one.isProtected() for one in book.Sheets)
    if trial["move"] == "before":
        move_first_input(sheet)
    for row, value in enumerate(trial["cells"], 1):
        sheet.getCellByPosition(1, row).setFormula("" if value is None else str(value))
    if trial["move"] == "after":
        move_first_input(sheet)
    called, caution = (sheet.getCellRangeByName(cell).String for cell in ("F2", "F3"))
    probabilities = [sheet.getCellByPosition(8, row).Value for row in range(1, 10)]
    book.close(True)
    return {"class": called, "caution": caution, "probabilities": probabilities}


trials = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
for file in {trial["file"] for trial in trials}:
    assert openpyxl.load_workbook(file, data_only=True)["Patient"]["F4"].value.startswith("For research only")
with tempfile.TemporaryDirectory() as profile:
    pipe = f"pipe,name={Path(profile).name};urp;"
    options = [f"-env:UserInstallation={Path(profile).as_uri()}", "--headless", f"--accept={pipe}"]
    with subprocess.Popen(["soffice", *options]):
        desktop = connect(pipe)
        try:
            Path(sys.argv[2]).write_text(json.dumps([answer(desktop, trial) for trial in trials]))
        finally:
            desktop.terminate()
