package store

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// ColumnKind is a type of column that both databases have.
type ColumnKind string

// The kinds, whose values in a Row are int64, bool, string and []byte.
const (
	IntegerColumn ColumnKind = "integer"
	BooleanColumn ColumnKind = "boolean"
	TextColumn    ColumnKind = "text"
	BytesColumn   ColumnKind = "bytes"
)

var columnKinds = map[string]ColumnKind{
	"bigint": IntegerColumn, "integer": IntegerColumn, "smallint": IntegerColumn,
	"boolean": BooleanColumn, "text": TextColumn, "bytea": BytesColumn, "blob": BytesColumn,
}

// Column is one of a Layout.
type Column struct {
	Name string     `db:"name" json:"name"`
	Kind ColumnKind `db:"kind" json:"kind"`
}

// Layout describes a table in the same terms for both databases.
type Layout struct {
	Name    string   `json:"name"`
	Columns []Column `json:"columns"`
}

// dictionary holds the queries with which a database describes itself.
type dictionary struct {
	tables string
	// columns and parents take a table's name.
	columns, parents string
}

var dictionaries = map[Dialect]dictionary{
	SQLite: {
		// This leaves out the search index, which triggers fill.
		tables:  `SELECT name FROM pragma_table_list WHERE schema = 'main' AND type = 'table' AND substr(name, 1, 7) <> 'sqlite_'`,
		columns: `SELECT name, lower(type) AS kind FROM pragma_table_info($1)`,
		parents: `SELECT "table" FROM pragma_foreign_key_list($1)`,
	},
	Postgres: {
		tables: `SELECT tablename FROM pg_tables WHERE schemaname = current_schema()`,
		columns: `SELECT attname AS name, format_type(atttypid, NULL) AS kind FROM pg_attribute
			WHERE attrelid = quote_ident($1)::regclass AND attnum > 0 AND NOT attisdropped AND attgenerated = ''`,
		parents: `SELECT relname FROM pg_constraint JOIN pg_class ON pg_class.oid = confrelid
			WHERE contype = 'f' AND conrelid = quote_ident($1)::regclass`,
	},
}

// counterColumn is the only column of a table that stands in for a sequence on SQLite.
const counterColumn = "last_value"

func (l Layout) isCounter() bool { return len(l.Columns) == 1 && l.Columns[0].Name == counterColumn }

// isBookkeeping reports the tables of the migrations and of the job queue, which differ between the databases.
func isBookkeeping(table string) bool {
	return table == versionTable || strings.HasPrefix(table, "river_")
}

func (tx *Tx) tableNames() ([]string, error) {
	names, err := all[string](tx, dictionaries[tx.dialect].tables)
	slices.Sort(names)
	return names, err
}

// Layouts asks the database for the tables that hold Souk's data, so that none
// can be forgotten. Each comes after those that it refers to.
func (tx *Tx) Layouts() ([]Layout, error) {
	layouts, err := tx.layoutsWithCounters()
	return slices.DeleteFunc(layouts, Layout.isCounter), err
}

func (tx *Tx) layoutsWithCounters() (layouts []Layout, err error) {
	names, err := tx.tableNames()
	if err != nil {
		return nil, err
	}
	seen := map[string]bool{}
	var add func(names []string) error
	add = func(names []string) error {
		for _, name := range names {
			if seen[name] || isBookkeeping(name) {
				continue
			}
			seen[name] = true
			parents, err := all[string](tx, dictionaries[tx.dialect].parents, name)
			if err != nil {
				return err
			}
			slices.Sort(parents)
			if err := add(parents); err != nil {
				return err
			}
			layout, err := tx.layout(name)
			if err != nil {
				return err
			}
			layouts = append(layouts, layout)
		}
		return nil
	}
	err = add(names)
	return layouts, err
}

func (tx *Tx) layout(table string) (Layout, error) {
	columns, err := all[Column](tx, dictionaries[tx.dialect].columns, table)
	for i, column := range columns {
		if columns[i].Kind = columnKinds[string(column.Kind)]; columns[i].Kind == "" {
			return Layout{}, fmt.Errorf("the column %s.%s has the type %q, which cannot be copied", table, column.Name, column.Kind)
		}
	}
	slices.SortFunc(columns, func(a, b Column) int { return cmp.Compare(a.Name, b.Name) })
	return Layout{Name: table, Columns: columns}, err
}

func quoted(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

func (l Layout) columnList() string {
	names := make([]string, len(l.Columns))
	for i, column := range l.Columns {
		names[i] = quoted(column.Name)
	}
	return strings.Join(names, ", ")
}
