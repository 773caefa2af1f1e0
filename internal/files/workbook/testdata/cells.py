"""Writes cells.xls with xlwt, a writer that shares nothing with our reader: python cells.py"""

from datetime import datetime

import xlwt


def main() -> None:
    book = xlwt.Workbook()
    book.dates_1904 = True
    book.add_sheet("old").visibility = 1
    sheet = book.add_sheet("Età")
    for column, value in enumerate([7, -3, 2.5, 0.07, 0.123456789012345, 1e-9, 1234567890123, True, "1.10"]):
        sheet.write(0, column, value)
    sheet.write_merge(1, 2, 0, 0, "Città")
    sheet.write(1, 1, datetime(2012, 5, 2, 6, 30), xlwt.easyxf(num_format_str="dd/mm/yy"))
    sheet.write(1, 2, 7, xlwt.easyxf(num_format_str="000"))
    sheet.row(2).set_cell_error(1, 0x07)
    sheet.row(2).hidden = True
    # Long enough that the table of texts continues in further records, mid-text.
    sheet.write(4, 0, "a" * 8300)
    sheet.write(4, 255, "ω" * 4200)
    book.save("cells.xls")


if __name__ == "__main__":
    main()
