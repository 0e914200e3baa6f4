package catalog

import (
	"fmt"
	"slices"
	"strings"
)

// partSpan is the room for ids that each part of a merged archive has in every table.
const partSpan = 10_000_000_000

// table describes a table whose rows the digests cover. Each row starts with id and run.
// Names and order are part of the digest, and so of the archive format.
type table struct {
	name string
	// parent is the column, if any, that holds the id of another row.
	parent string
	// columns and blobs are separated by spaces.
	columns, blobs string
}

var (
	objectsTable  = table{name: "objects", columns: "sha256 size"}
	foldersTable  = table{name: "folders", columns: "source key name path prefix role subscribed uid_validity checkpoint problem"}
	messagesTable = table{name: "messages", parent: "folder",
		columns: "uid_validity uid key location state reason flags received size sha256 kept bare companion_sha256 " +
			"message_id date sender subject"}
	filesTable = table{name: "files", parent: "message",
		columns: "name format status crc type creator finder_flags data_size data_sha256 rsrc_size rsrc_sha256 " +
			"created modified backed_up accessed local_dates raw_created raw_modified raw_backed_up raw_accessed " +
			"comment version part part_name piece_set directory problems attributes",
		blobs: "raw_name raw_comment finder_info"}
	entriesTable   = table{name: "entries", parent: "file", columns: "number size sha256", blobs: "bytes"}
	resourcesTable = table{name: "resources", parent: "file", columns: "type number name size"}
	piecesTable    = table{name: "pieces", parent: "message", columns: "piece_set number total joined"}
	mergesTable    = table{name: "merges", columns: "part_uid name digest"}

	// sealedTables lists parents before their children.
	sealedTables = []table{
		objectsTable, foldersTable, messagesTable, filesTable, entriesTable, resourcesTable, piecesTable,
		routesTable, copiesTable, mergesTable,
	}

	historyTable   = table{name: "history", parent: "replaced_by", columns: "table_name row content"}
	checksumsTable = table{name: "checksums", columns: "table_name last_row rows"}
)

const runColumns = "command source version started finished outcome read cleared filtered failed kept ok damaged unreadable"

// ids returns the columns that shift when the row moves to another part.
func (t table) ids() []string { return strings.Fields("id run " + t.parent) }

// values returns the columns that follow the ids.
func (t table) values() []string { return strings.Fields(t.columns + " " + t.blobs) }

func (t table) insertSQL() string { return insertSQL(t.name, slices.Concat(t.ids(), t.values())) }

func insertSQL(name string, columns []string) string {
	return fmt.Sprintf("INSERT INTO %s (%s) VALUES (?%s)", name, strings.Join(columns, ", "), strings.Repeat(", ?", len(columns)-1))
}

// contentSQL is the expression for a row's canonical text, with ids counted from the start of the part.
func (t table) contentSQL(partStart int64) string {
	return contentSQL(t.ids(), strings.Fields(t.columns), strings.Fields(t.blobs), partStart)
}

func contentSQL(ids, columns, blobs []string, partStart int64) string {
	var members []string
	for _, name := range ids {
		members = append(members, fmt.Sprintf("'%s', %[1]s - %d", name, partStart))
	}
	for _, name := range columns {
		members = append(members, fmt.Sprintf("'%s', %[1]s", name))
	}
	for _, name := range blobs {
		members = append(members, fmt.Sprintf("'%s', hex(%[1]s)", name))
	}
	return "json_object(" + strings.Join(members, ", ") + ")"
}

func partStart(id int64) int64 { return id - id%partSpan }
