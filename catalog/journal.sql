CREATE TABLE routes (
  -- The migration journal: one source folder on its way to one folder of a destination.
  id                 INTEGER PRIMARY KEY,
  run                INTEGER NOT NULL REFERENCES runs,
  source             TEXT NOT NULL,
  folder_key         TEXT NOT NULL,
  folder             TEXT NOT NULL,
  destination        TEXT NOT NULL,
  destination_folder TEXT NOT NULL,
  unsettled_from     INTEGER NOT NULL, -- unless 0, copies from this UID on may lack their rows
  checkpoint         TEXT NOT NULL,
  arrived            INTEGER NOT NULL, -- this and left_out count messages as of the checkpoint
  left_out           INTEGER NOT NULL,
  problem            TEXT NOT NULL
) STRICT;
CREATE INDEX routes_by_run ON routes (run);

CREATE TABLE copies (
  -- The migration journal: what became of each message of a route.
  id                INTEGER PRIMARY KEY,
  run               INTEGER NOT NULL REFERENCES runs,
  route             INTEGER NOT NULL REFERENCES routes,
  uid_validity      INTEGER NOT NULL, -- from here to received: the message at the source
  uid               INTEGER NOT NULL,
  key               TEXT NOT NULL,
  sha256            TEXT,
  flags             TEXT NOT NULL,    -- as last carried over
  received          INTEGER,
  outcome           TEXT NOT NULL,    -- copied, present, repaired, elsewhere, not-mail or not-copied
  reason            TEXT NOT NULL,
  converted         INTEGER NOT NULL,
  copy_uid_validity INTEGER NOT NULL, -- from here on: its copy, as it was sent or found
  copy_uid          INTEGER NOT NULL,
  copy_key          TEXT NOT NULL,
  copy_sha256       TEXT,
  copy_fingerprint  TEXT NOT NULL,    -- a hash that ignores line ends and X- fields
  UNIQUE (route, uid_validity, uid, key)
) STRICT;
CREATE INDEX copies_by_run ON copies (run);
CREATE INDEX copies_by_route ON copies (route);
CREATE INDEX copies_by_sha256 ON copies (sha256);
