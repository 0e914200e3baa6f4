CREATE TABLE routes (
  -- The migration journal: one source folder on its way to one destination.
  id                 INTEGER PRIMARY KEY,
  run                INTEGER NOT NULL REFERENCES runs,
  source             TEXT NOT NULL,
  folder_key         TEXT NOT NULL,
  folder             TEXT NOT NULL,
  destination        TEXT NOT NULL,
  destination_folder TEXT NOT NULL,
  problem            TEXT NOT NULL
) STRICT;
CREATE INDEX routes_by_run ON routes (run);

CREATE TABLE copies (
  -- The migration journal: what became of each message of a route.
  id           INTEGER PRIMARY KEY,
  run          INTEGER NOT NULL REFERENCES runs,
  route        INTEGER NOT NULL REFERENCES routes,
  uid_validity INTEGER NOT NULL,
  uid          INTEGER NOT NULL,
  key          TEXT NOT NULL,
  outcome      TEXT NOT NULL, -- copied, present, repaired or not-copied
  reason       TEXT NOT NULL,
  UNIQUE (route, uid_validity, uid, key)
) STRICT;
CREATE INDEX copies_by_run ON copies (run);
