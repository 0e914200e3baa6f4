// Package imapsync reads and writes IMAP accounts.
//
// [NewSource] makes an [Account] a source for package extract. It only reads, with EXAMINE and BODY.PEEK, over
// several connections, and downloads a message only if its structure cannot rule out a Mac file.
//
// Broken connections are made again and their work is resumed. What ends a run is [ErrLogin], [ErrTryLater],
// a refused certificate, or a cancelled context.
package imapsync
