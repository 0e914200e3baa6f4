// Package catalog is the archive on disk: a SQLite catalog beside a store of
// objects named by their SHA-256. [Begin] starts the one writer, [Open] gives
// any number of readers a snapshot, and [Archive.Verify] checks the whole.
//
// The package keeps these invariants:
//
//   - A committed row points only at durable objects, and a folder's checkpoint
//     commits with or after the rows that it covers. A crash may leave a spare
//     object, never a dangling row or a skipped message.
//   - No object is ever removed, and no row of a sealed run is ever lost: a row
//     that a later run replaces moves to the history table.
//   - Each run is sealed by a digest over its rows and the digest before it.
//
// docs/archive-format.md describes the layout and the digest.
package catalog
