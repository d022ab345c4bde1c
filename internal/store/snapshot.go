package store

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/souk-project/souk/internal/clock"
)

// EmbeddedFile is the name of the SQLite database in the data folder.
const EmbeddedFile = "souk.db"

// LockSuffix follows it in the name of the file that a running server has locked.
const LockSuffix = "-lock"

// ErrInUse says that another process has the embedded database open.
var ErrInUse = errors.New("the embedded database is in use")

// OpenAsIs is Open without migrating, for copying a database or filling one.
// An SQLite file must exist.
func OpenAsIs(ctx context.Context, source string) (*DB, error) {
	open := openPostgres
	if !IsPostgres(source) {
		if _, err := os.Stat(source); err != nil {
			return nil, fmt.Errorf("there is no database at %s", source)
		}
		open = openSQLite
	}
	db, err := open(source)
	if err != nil {
		return nil, fmt.Errorf("opening the database: %w", err)
	}
	db.clock = new(clock.Clock)
	if err := db.writer.PingContext(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("opening the database: %w", err), db.Close())
	}
	return db, nil
}

// OpenAlone is OpenAsIs for an SQLite file that no other process may have open
// until Close. If one has, it returns ErrInUse.
func OpenAlone(ctx context.Context, path string) (*DB, error) {
	db, err := OpenAsIs(ctx, path)
	if err != nil {
		return nil, err
	}
	err = db.readers.close()
	db.readers = nil // The writer's one connection holds the lock.
	if err == nil {
		_, err = db.writer.ExecContext(ctx, `PRAGMA busy_timeout = 0; PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT`)
	}
	if e, ok := errors.AsType[*sqlite.Error](err); ok && e.Code()&0xff == sqlite3.SQLITE_BUSY {
		err = ErrInUse
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

// Occupancy says what a database is used for.
type Occupancy int

// The uses of a database.
const (
	// Vacant has no tables, or Souk's without the operator whom a first start creates.
	Vacant Occupancy = iota
	Installation
	// Foreign has the tables of another program.
	Foreign
)

// Occupancy works on any database.
func (tx *Tx) Occupancy() (Occupancy, error) {
	names, err := tx.tableNames()
	switch {
	case err != nil || len(names) == 0:
		return Vacant, err
	case !slices.Contains(names, versionTable):
		return Foreign, nil
	case !slices.Contains(names, "users"):
		return Vacant, nil
	}
	hasUsers, err := tx.exists(`SELECT 1 FROM users`)
	if hasUsers {
		return Installation, err
	}
	return Vacant, err
}

// Schema returns the number of the last migration that the database has had.
func (tx *Tx) Schema() (int64, error) {
	return one[int64](tx, `SELECT MAX(version_id) FROM `+versionTable)
}
