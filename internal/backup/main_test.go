package backup_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/souk-project/souk/internal/backup"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/store/storetest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

func installationOf(w *souktest.World) backup.Installation {
	return backup.Installation{DataDir: w.Config.DataDir, Database: w.Config.Database}
}

func backUp(t *testing.T, in backup.Installation) (path string, manifest *backup.Manifest) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "backup.zip")
	return path, testenv.Must(backup.WriteFile(t.Context(), in, path))(t)
}

// vacancy returns a place to restore into.
func vacancy(t *testing.T, dialect store.Dialect) backup.Installation {
	t.Helper()
	in := backup.Installation{DataDir: filepath.Join(t.TempDir(), "data")}
	if dialect == store.Postgres {
		in.Database = storetest.Blank(t, dialect)
	}
	return in
}

// eachVacancy runs a test in parallel with a vacancy of each database.
func eachVacancy(t *testing.T, test func(t *testing.T, into backup.Installation)) {
	t.Helper()
	storetest.Each(t, func(t *testing.T, source string) {
		dialect := store.SQLite
		if store.IsPostgres(source) {
			dialect = store.Postgres
		}
		test(t, vacancy(t, dialect))
	})
}

// serve starts a server on a copy. It may call no partner, since those that the copy names are gone.
func serve(t *testing.T, in backup.Installation) *souktest.World {
	t.Helper()
	return souktest.Start(t, in.Database, func(c *server.Config) { c.DataDir, c.AllowOutbound = in.DataDir, nil })
}

func execute(t *testing.T, db *store.DB, statement string, args ...any) {
	t.Helper()
	testenv.Must(db.SQL().ExecContext(t.Context(), statement, args...))(t)
}

func rowCounts(contents backup.Contents) map[string]int64 {
	counts := map[string]int64{}
	for _, table := range contents.Tables {
		counts[table.Name] = table.Rows
	}
	return counts
}
