-- Times are Unix seconds, and NULL when unknown. A sha256 names a file under objects/.
-- A column named run holds the run that last wrote the row.

CREATE TABLE parts (
  -- Part 0 is this archive, and the others were merged into it.
  -- The ids of part N's rows start at N * 10000000000.
  number INTEGER PRIMARY KEY,
  uid    TEXT NOT NULL UNIQUE,
  name   TEXT NOT NULL
) STRICT;

CREATE TABLE runs (
  id         INTEGER PRIMARY KEY,
  command    TEXT NOT NULL,
  source     TEXT NOT NULL,
  version    TEXT NOT NULL,
  started    INTEGER NOT NULL,
  finished   INTEGER,
  outcome    TEXT NOT NULL DEFAULT '',
  read       INTEGER NOT NULL DEFAULT 0,
  cleared    INTEGER NOT NULL DEFAULT 0,
  filtered   INTEGER NOT NULL DEFAULT 0,
  failed     INTEGER NOT NULL DEFAULT 0,
  kept       INTEGER NOT NULL DEFAULT 0,
  ok         INTEGER NOT NULL DEFAULT 0,
  damaged    INTEGER NOT NULL DEFAULT 0,
  unreadable INTEGER NOT NULL DEFAULT 0,
  digest     TEXT -- NULL until the run is sealed
) STRICT;

CREATE TABLE objects (
  id     INTEGER PRIMARY KEY,
  run    INTEGER NOT NULL REFERENCES runs,
  sha256 TEXT NOT NULL,
  size   INTEGER NOT NULL
) STRICT;
CREATE INDEX objects_by_run ON objects (run);
CREATE INDEX objects_by_sha256 ON objects (sha256);

CREATE TABLE folders (
  id           INTEGER PRIMARY KEY,
  run          INTEGER NOT NULL REFERENCES runs,
  source       TEXT NOT NULL,
  key          TEXT NOT NULL, -- the source's own name for the folder
  name         TEXT NOT NULL,
  path         TEXT NOT NULL, -- JSON array of the name's levels
  prefix       INTEGER NOT NULL, -- how many of those are the server's namespace prefix
  role         TEXT NOT NULL, -- special use, such as \Sent
  subscribed   INTEGER NOT NULL,
  uid_validity INTEGER NOT NULL,
  checkpoint   TEXT NOT NULL,
  problem      TEXT NOT NULL
) STRICT;
CREATE INDEX folders_by_run ON folders (run);
CREATE INDEX folders_by_key ON folders (source, key);

CREATE TABLE messages (
  id               INTEGER PRIMARY KEY,
  run              INTEGER NOT NULL REFERENCES runs,
  folder           INTEGER NOT NULL REFERENCES folders,
  uid_validity     INTEGER NOT NULL, -- this and uid are 0 outside IMAP,
  uid              INTEGER NOT NULL,
  key              TEXT NOT NULL,    -- where key identifies the message
  location         TEXT NOT NULL,
  state            TEXT NOT NULL,    -- read, cleared, filtered or failed
  reason           TEXT NOT NULL,
  flags            TEXT NOT NULL,    -- separated by spaces
  received         INTEGER,
  size             INTEGER NOT NULL,
  sha256           TEXT,             -- of every message read,
  kept             INTEGER NOT NULL, -- but an object only where kept is 1
  bare             INTEGER NOT NULL, -- 1 for a Mac file that came without mail
  companion_sha256 TEXT,             -- the data file beside a bare AppleDouble header
  message_id       TEXT NOT NULL,
  date             INTEGER,
  sender           TEXT NOT NULL,
  subject          TEXT NOT NULL,
  UNIQUE (folder, uid_validity, uid, key)
) STRICT;
CREATE INDEX messages_by_run ON messages (run);
CREATE INDEX messages_by_sha256 ON messages (sha256, folder, uid_validity) WHERE sha256 IS NOT NULL;

CREATE TABLE files (
  id            INTEGER PRIMARY KEY,
  run           INTEGER NOT NULL REFERENCES runs,
  message       INTEGER NOT NULL REFERENCES messages,
  name          TEXT NOT NULL,
  format        TEXT,
  status        TEXT NOT NULL, -- ok, damaged or unreadable
  crc           TEXT NOT NULL, -- ok, bad or none
  type          TEXT,
  creator       TEXT,
  finder_flags  INTEGER,
  data_size     INTEGER NOT NULL,
  data_sha256   TEXT,
  rsrc_size     INTEGER NOT NULL,
  rsrc_sha256   TEXT,
  created       INTEGER,
  modified      INTEGER,
  backed_up     INTEGER,
  accessed      INTEGER,
  local_dates   INTEGER NOT NULL, -- dates stored without a zone and read as UTC: 1 created, 2 modified, 4 backed up, 8 accessed
  raw_created   TEXT NOT NULL,
  raw_modified  TEXT NOT NULL,
  raw_backed_up TEXT NOT NULL,
  raw_accessed  TEXT NOT NULL,
  comment       TEXT NOT NULL,
  version       TEXT NOT NULL, -- text of the vers resource
  part          TEXT NOT NULL,
  part_name     TEXT NOT NULL,
  piece_set     TEXT,          -- set when the file was joined from several messages
  directory     TEXT NOT NULL, -- JSON array of enclosing folders
  problems      TEXT NOT NULL, -- JSON array of {text, damage}
  attributes    TEXT NOT NULL, -- JSON array of {name, value}
  raw_name      BLOB,
  raw_comment   BLOB,
  finder_info   BLOB
) STRICT;
CREATE INDEX files_by_run ON files (run);
CREATE INDEX files_by_message ON files (message);
CREATE INDEX files_by_piece_set ON files (piece_set) WHERE piece_set IS NOT NULL;

CREATE TABLE entries (
  -- Every AppleSingle or AppleDouble entry but the forks: small ones in bytes, large ones as objects.
  id     INTEGER PRIMARY KEY,
  run    INTEGER NOT NULL REFERENCES runs,
  file   INTEGER NOT NULL REFERENCES files,
  number INTEGER NOT NULL,
  size   INTEGER NOT NULL,
  sha256 TEXT,
  bytes  BLOB
) STRICT;
CREATE INDEX entries_by_run ON entries (run);
CREATE INDEX entries_by_file ON entries (file);

CREATE TABLE resources (
  id     INTEGER PRIMARY KEY,
  run    INTEGER NOT NULL REFERENCES runs,
  file   INTEGER NOT NULL REFERENCES files,
  type   TEXT NOT NULL,
  number INTEGER NOT NULL, -- the resource ID
  name   TEXT NOT NULL,
  size   INTEGER NOT NULL
) STRICT;
CREATE INDEX resources_by_run ON resources (run);
CREATE INDEX resources_by_file ON resources (file);

CREATE TABLE pieces (
  -- Messages that hold a share of a file that spans several.
  id        INTEGER PRIMARY KEY,
  run       INTEGER NOT NULL REFERENCES runs,
  message   INTEGER NOT NULL REFERENCES messages,
  piece_set TEXT NOT NULL,
  number    INTEGER NOT NULL,
  total     INTEGER NOT NULL, -- 0 where the piece does not tell
  joined    INTEGER NOT NULL  -- 1 once the files table reflects this piece
) STRICT;
CREATE INDEX pieces_by_run ON pieces (run);
CREATE INDEX pieces_by_message ON pieces (message);
CREATE INDEX pieces_by_set ON pieces (piece_set);

CREATE TABLE merges (
  -- Ties each merged part's history into this archive's own.
  id       INTEGER PRIMARY KEY,
  run      INTEGER NOT NULL REFERENCES runs,
  part_uid TEXT NOT NULL,
  name     TEXT NOT NULL,
  digest   TEXT NOT NULL
) STRICT;
CREATE INDEX merges_by_run ON merges (run);

CREATE TABLE history (
  -- Rows as they stood before a later run replaced them.
  id          INTEGER PRIMARY KEY,
  run         INTEGER NOT NULL REFERENCES runs,
  replaced_by INTEGER NOT NULL REFERENCES runs,
  table_name  TEXT NOT NULL,
  row         INTEGER NOT NULL, -- the row's id within its part
  content     TEXT NOT NULL     -- JSON object
) STRICT;
CREATE INDEX history_by_run ON history (run, table_name, row);
CREATE INDEX history_by_replacement ON history (replaced_by);

CREATE TABLE checksums (
  -- A CRC-32 for each row of a run. They prove nothing, but let verify name the rows that broke a digest.
  id         INTEGER PRIMARY KEY,
  run        INTEGER NOT NULL REFERENCES runs,
  table_name TEXT NOT NULL,
  last_row   INTEGER NOT NULL,
  rows       BLOB NOT NULL
) STRICT;
CREATE INDEX checksums_by_run ON checksums (run, table_name);

CREATE VIRTUAL TABLE search USING fts4 (words, tokenize=simple);

CREATE VIEW file_list AS
SELECT files.id, files.name, format, status, crc, type, creator,
       datetime(created, 'unixepoch') AS created, datetime(modified, 'unixepoch') AS modified,
       datetime(backed_up, 'unixepoch') AS backed_up, datetime(accessed, 'unixepoch') AS accessed,
       data_size, rsrc_size, comment, source, folders.name AS folder, nullif(uid, 0) AS uid, part,
       datetime(date, 'unixepoch') AS message_date, sender, subject,
       data_sha256, rsrc_sha256, sha256 AS message_sha256
FROM files JOIN messages ON messages.id = files.message JOIN folders ON folders.id = messages.folder;
