package store

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/pressly/goose/v3"
)

// A migration is the files NNNN_*.sql of one number, in the order of their
// names. Those that end in .sqlite.sql or .postgres.sql run on that database only.
//
//go:embed migrations/*.sql
var migrationFiles embed.FS

const (
	versionTable    = "schema_versions"
	migrationLockID = 0x736f756b // "souk"
)

// sqliteTypes makes integer keys the row ID, which saves an index.
var sqliteTypes = strings.NewReplacer(
	"BIGINT PRIMARY KEY", "INTEGER PRIMARY KEY",
	"BIGSERIAL PRIMARY KEY", "INTEGER PRIMARY KEY AUTOINCREMENT",
	"BYTEA", "BLOB",
)

// NewerSchemaError reports a database that this Souk is too old for.
type NewerSchemaError struct{ Found, Known int64 }

func (e *NewerSchemaError) Error() string {
	return fmt.Sprintf("a newer Souk has written it (schema %d; this one knows up to %d), so upgrade Souk", e.Found, e.Known)
}

func (db *DB) migrate(ctx context.Context) error { return db.MigrateTo(ctx, LatestSchema()) }

// LatestSchema returns the number of this Souk's last migration.
func LatestSchema() int64 {
	files, _ := migrationFiles.ReadDir("migrations") // They are embedded, and loadMigrations checks their names.
	number, _, _ := strings.Cut(files[len(files)-1].Name(), "_")
	version, _ := strconv.ParseInt(number, 10, 64)
	return version
}

func (db *DB) migrator() (*goose.Provider, error) {
	migrations, err := loadMigrations(db.dialect)
	if err != nil {
		return nil, err
	}
	dialect := goose.DialectPostgres
	if db.dialect == SQLite {
		dialect = goose.DialectSQLite3
	}
	return goose.NewProvider(dialect, db.SQL(), nil,
		goose.WithGoMigrations(migrations...), goose.WithTableName(versionTable), goose.WithDisableGlobalRegistry(true))
}

// MigrateTo brings the schema up to a version. It never goes back.
func (db *DB) MigrateTo(ctx context.Context, version int64) error {
	provider, err := db.migrator()
	if err != nil {
		return err
	}
	return db.WithMigrationLock(ctx, func() error {
		found, known, err := provider.GetVersions(ctx)
		switch {
		case err != nil:
			return err
		case found > known:
			return &NewerSchemaError{Found: found, Known: known}
		}
		_, err = provider.UpTo(ctx, version)
		return err
	})
}

func loadMigrations(dialect Dialect) ([]*goose.Migration, error) {
	files, err := fs.ReadDir(migrationFiles, "migrations")
	if err != nil {
		return nil, err
	}
	scripts := map[int64]string{}
	for _, file := range files {
		number, _, _ := strings.Cut(file.Name(), "_")
		version, numberErr := strconv.ParseInt(number, 10, 64)
		script, readErr := migrationFiles.ReadFile("migrations/" + file.Name())
		if err := errors.Join(numberErr, readErr); err != nil {
			return nil, err
		}
		if parts := strings.Split(file.Name(), "."); len(parts) == 2 || Dialect(parts[1]) == dialect {
			scripts[version] += string(script)
		}
	}
	var migrations []*goose.Migration
	for _, version := range slices.Sorted(maps.Keys(scripts)) {
		script := scripts[version]
		if dialect == SQLite {
			script = sqliteTypes.Replace(script)
		}
		migrations = append(migrations, goose.NewGoMigration(version, &goose.GoFunc{
			RunTx: func(ctx context.Context, tx *sql.Tx) error {
				_, err := tx.ExecContext(ctx, script)
				return err
			},
		}, nil))
	}
	return migrations, nil
}

// WithMigrationLock runs fn while no other node migrates.
func (db *DB) WithMigrationLock(ctx context.Context, fn func() error) error {
	if db.dialect == SQLite {
		return fn()
	}
	conn, err := db.writer.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	if _, err := conn.ExecContext(ctx, `SELECT pg_advisory_lock($1)`, migrationLockID); err != nil {
		return err
	}
	err = fn()
	_, unlockErr := conn.ExecContext(context.WithoutCancel(ctx), `SELECT pg_advisory_unlock($1)`, migrationLockID)
	return errors.Join(err, unlockErr)
}
