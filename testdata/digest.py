"""Prints the digest of every run in an archive, from docs/archive-format.md alone.

It shares no code with mac-archiver, and leaves out SQLite's JSON functions.
"""
import hashlib
import json
import sqlite3
import sys

PART = 10_000_000_000
TABLES = "objects folders messages files entries resources pieces routes copies merges".split()
db = sqlite3.connect(sys.argv[1] + "/catalog.db")


def rows(table, where, run):
    columns = [(c[1], c[2]) for c in db.execute(f"PRAGMA table_info({table})") if (table, c[1]) != ("runs", "digest")]
    ids = {"id"} | {key[3] for key in db.execute(f"PRAGMA foreign_key_list({table})")}
    for values in db.execute(f"SELECT * FROM {table} WHERE {where} = ?", [run]):
        row = {}
        for (name, kind), value in zip(columns, values):
            row[name] = value % PART if name in ids else (value or b"").hex().upper() if kind == "BLOB" else value
        yield row["id"], json.dumps(row, ensure_ascii=False, separators=(",", ":"))


for number, previous in db.execute("SELECT number, uid FROM parts ORDER BY number").fetchall():
    for (run,) in db.execute("SELECT id FROM runs WHERE id / ? = ? ORDER BY id", [PART, number]).fetchall():
        lines = ["mac-archiver-1 " + previous] + ["runs " + text for _, text in rows("runs", "id", run)]
        for table in TABLES:
            replaced = db.execute("SELECT row, content FROM history WHERE run = ? AND table_name = ?", [run, table])
            lines += [f"{table} {text}" for _, text in sorted([*rows(table, "run", run), *replaced])]
        for table, text in db.execute("SELECT table_name, content FROM history WHERE replaced_by = ? ORDER BY id", [run]):
            lines.append(f"replaced {table} {text}")
        previous = hashlib.sha256("".join(line + "\n" for line in lines).encode()).hexdigest()
        print(previous)
