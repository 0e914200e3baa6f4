// Package reports makes what people take away from an archive: listings ([List], [Show], [Status]),
// the files themselves ([Export]) and a page to look at ([HTML]). It only reads the archive.
//
// Text from mail stays text everywhere. It never becomes a control character on a terminal, a formula
// in a spreadsheet, a path outside an export's target, or markup in the page.
//
// docs/getting-files-out.md describes each output.
package reports
