"""How large a file may be. Ten years of 1-minute readings are 5.3 million rows, or about 500 MB of CSV."""

MAX_FILE_BYTES = 2 * 10**9
MAX_UNPACKED_BYTES = 10 * 10**9  # All of a zip. Apple Health's XML shrinks about twentyfold, and is streamed.
MAX_TABLE_BYTES = 10**9  # One text table or unpacked workbook, which is held in memory.
MAX_ZIP_DEPTH = 3
MAX_ZIP_MEMBERS = 20_000  # Apple Health adds a file for each workout.
MAX_NESTING = 100  # Of JSON and XML.
MAX_ROWS = 20_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 200_000_000
MAX_SHEET_CELLS = 50_000_000
MAX_SCATTERED_CELLS = 2_000_000  # A larger sheet may not be nearly empty, or a small file could take all memory.
MAX_CELLS_PER_VALUE = 50
MAX_FIXES = 20_000_000
MAX_PEOPLE = 10_000


def size_text(size_bytes: int) -> str:
    return f"{size_bytes / 10**9:g} GB" if size_bytes >= 10**9 else f"{size_bytes / 10**6:g} MB"
