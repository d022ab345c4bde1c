package store

import "fmt"

// counter is a sequence, or what numbers the rows of the table that it is named after.
type counter struct {
	name string
	// write takes the last number that was given out, which read returns.
	read, write string
}

// Counters returns the last number that each sequence and each table with a
// serial column has given out. Deleted rows may have had higher ones than any that is left.
func (tx *Tx) Counters() (map[string]int64, error) {
	counters, err := tx.counters()
	if err != nil {
		return nil, err
	}
	values := map[string]int64{}
	for _, c := range counters {
		if values[c.name], err = oneOrZero[int64](tx, c.read); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// SetCounters makes the counters go on after the given numbers.
func (tx *Tx) SetCounters(values map[string]int64) error {
	counters, err := tx.counters()
	if err != nil {
		return err
	}
	for _, c := range counters {
		value, given := values[c.name]
		if !given {
			return fmt.Errorf("the counter %s has no value", c.name)
		}
		if err := tx.exec(c.write, value); err != nil {
			return err
		}
	}
	return nil
}

func (tx *Tx) counters() ([]counter, error) {
	if tx.dialect == Postgres {
		return tx.postgresCounters()
	}
	return tx.sqliteCounters()
}

func (tx *Tx) postgresCounters() (counters []counter, err error) {
	type sequence struct {
		Name string `db:"name"`
		Own  string `db:"own"`
		OID  int64  `db:"oid"`
	}
	sequences, err := all[sequence](tx, `
		SELECT COALESCE(t.relname, s.relname) AS name, s.relname AS own, s.oid FROM pg_class s
		JOIN pg_namespace n ON n.oid = s.relnamespace AND n.nspname = current_schema()
		LEFT JOIN pg_depend d ON d.classid = 'pg_class'::regclass AND d.objid = s.oid AND d.deptype IN ('a', 'i')
		LEFT JOIN pg_class t ON t.oid = d.refobjid
		WHERE s.relkind = 'S'`)
	for _, s := range sequences {
		if !isBookkeeping(s.Name) {
			counters = append(counters, counter{
				name:  s.Name,
				read:  `SELECT CASE WHEN is_called THEN last_value ELSE last_value - 1 END FROM ` + quoted(s.Own),
				write: fmt.Sprintf(`SELECT setval(%d::oid, $1::bigint + 1, false)`, s.OID),
			})
		}
	}
	return counters, err
}

func (tx *Tx) sqliteCounters() (counters []counter, err error) {
	layouts, err := tx.layoutsWithCounters()
	if err != nil {
		return nil, err
	}
	for _, l := range layouts {
		if l.isCounter() {
			counters = append(counters, counter{l.Name, `SELECT last_value FROM ` + quoted(l.Name), `UPDATE ` + quoted(l.Name) + ` SET last_value = $1`})
		}
	}
	type serial struct {
		Name    string `db:"name"`
		Literal string `db:"literal"`
	}
	serials, err := all[serial](tx, `SELECT name, quote(name) AS literal FROM sqlite_schema WHERE type = 'table' AND sql LIKE '%AUTOINCREMENT%'`)
	for _, s := range serials {
		if !isBookkeeping(s.Name) {
			row := ` FROM sqlite_sequence WHERE name = ` + s.Literal // A table that never had a row has none here.
			counters = append(counters, counter{s.Name, `SELECT seq` + row, `REPLACE INTO sqlite_sequence (rowid, name, seq) VALUES ((SELECT rowid` + row + `), ` + s.Literal + `, $1)`})
		}
	}
	return counters, err
}
