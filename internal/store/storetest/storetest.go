// Package storetest gives tests an empty database of each kind. PostgreSQL is
// a throw-away server that the test binary starts for itself.
//
// SOUK_TEST_DATABASES=sqlite or =postgres limits a run to one kind. Where CI is
// set, a missing tool fails a test that would otherwise be skipped.
package storetest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/souk-project/souk/internal/clock"
	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
)

// Main runs a package's tests and then stops PostgreSQL. Call it from TestMain.
func Main(m *testing.M) int {
	code := m.Run()
	if err := stopPostgres(); err != nil {
		fmt.Fprintln(os.Stderr, "stopping PostgreSQL:", err)
		return 1
	}
	return code
}

// Each runs test in parallel on each kind of database. It passes the source
// of a new, migrated one.
func Each(t *testing.T, test func(t *testing.T, source string)) {
	t.Helper()
	t.Parallel()
	for _, dialect := range []store.Dialect{store.SQLite, store.Postgres} {
		if only := os.Getenv("SOUK_TEST_DATABASES"); only != "" && only != string(dialect) {
			continue
		}
		t.Run(string(dialect), func(t *testing.T) {
			t.Parallel()
			test(t, New(t, dialect))
		})
	}
}

// New returns the source of a new, migrated database.
func New(t testing.TB, dialect store.Dialect) string {
	t.Helper()
	if dialect == store.Postgres {
		return newPostgres(t, templateName)
	}
	path := filepath.Join(t.TempDir(), "souk.db")
	content, err := sqliteTemplate()
	testenv.Check(t, err)
	testenv.Check(t, os.WriteFile(path, content, 0o600))
	return path
}

// Durable is New for benchmarks. From then on PostgreSQL waits for the disk, which it does not for tests.
func Durable(b *testing.B, dialect store.Dialect) string {
	b.Helper()
	source := New(b, dialect)
	if dialect == store.Postgres {
		testenv.Check(b, running.Load().setFsync("on"))
	}
	return source
}

// Blank returns the source of a database without any table.
func Blank(t testing.TB, dialect store.Dialect) string {
	t.Helper()
	if dialect == store.Postgres {
		return newPostgres(t, "template0")
	}
	return filepath.Join(t.TempDir(), "souk.db")
}

// Open opens a database until the test ends.
func Open(t testing.TB, source string) *store.DB {
	t.Helper()
	db, err := store.Open(t.Context(), source, new(clock.Clock))
	testenv.Check(t, err)
	t.Cleanup(func() { testenv.Check(t, db.Close()) })
	return db
}

var sqliteTemplate = sync.OnceValues(func() ([]byte, error) {
	dir, err := os.MkdirTemp("", "souk-template-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "souk.db")
	if err := migrate(path); err != nil {
		return nil, err
	}
	return os.ReadFile(path)
})

func migrate(source string) error {
	db, err := store.Open(context.Background(), source, new(clock.Clock))
	if err != nil {
		return err
	}
	return errors.Join(jobs.Migrate(context.Background(), db), db.Close())
}
