package backup_test

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/souk-project/souk/internal/backup"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/store/storetest"
	"github.com/souk-project/souk/internal/testenv"
)

func wantMode(t *testing.T, path string, want fs.FileMode) {
	t.Helper()
	if runtime.GOOS != "windows" {
		testenv.Equal(t, "the mode of "+filepath.Base(path), testenv.Must(os.Stat(path))(t).Mode().Perm(), want)
	}
}

func TestABackupOfPostgresFitsBothDatabases(t *testing.T) {
	w := souktest.Start(t, storetest.New(t, store.Postgres))
	s := playStory(t, w)
	path, written := backUp(t, installationOf(w))
	wantMode(t, path, 0o600)
	eachVacancy(t, func(t *testing.T, into backup.Installation) {
		testenv.Must(backup.Restore(t.Context(), path, into))(t)
		restored := testenv.Must(backup.Write(t.Context(), into, io.Discard))(t)
		testenv.Equal(t, "the database", restored.Contents, written.Contents)
		testenv.Equal(t, "the files", restored.Files, written.Files)
		wantMode(t, into.DataDir, 0o700)
		wantMode(t, filepath.Join(into.DataDir, "secret.key"), 0o600)
		wantMode(t, filepath.Join(into.DataDir, "certs", "ca-key.pem"), 0o600)

		copied := serve(t, into)
		testenv.Equal(t, "the server's certificate", copied.Env.Certs.ServerCertificate().Raw, w.Env.Certs.ServerCertificate().Raw)
		s.wantWhole(t, copied)
	})
}

// withoutSuperuser returns the URL of the same database for a role that may only create tables.
func withoutSuperuser(t *testing.T, url string) string {
	t.Helper()
	db, role := testenv.Must(store.OpenAsIs(t.Context(), url))(t), "plain_"+strings.ToLower(rand.Text())
	execute(t, db, `CREATE ROLE `+role+` LOGIN; GRANT CREATE ON SCHEMA public TO `+role)
	testenv.Check(t, db.Close())
	return strings.Replace(url, "user=souk", "user="+role, 1)
}

func TestMigrateMovesAStoppedInstallationToPostgres(t *testing.T) {
	t.Parallel()
	w, url := souktest.Start(t, ""), withoutSuperuser(t, storetest.Blank(t, store.Postgres))
	embedded := installationOf(w)
	testenv.ErrorContains(t, testenv.ErrorOf(backup.Migrate(t.Context(), embedded.DataDir, url)), "stop the server")

	s := playStory(t, w)
	before := testenv.Must(backup.Write(t.Context(), embedded, io.Discard))(t)
	copied := testenv.Must(backup.Migrate(t.Context(), embedded.DataDir, url))(t)
	testenv.Equal(t, "the copy", *copied, before.Contents)
	testenv.Equal(t, "the embedded database", testenv.Must(backup.Write(t.Context(), embedded, io.Discard))(t).Contents, before.Contents)
	testenv.ErrorContains(t, testenv.ErrorOf(backup.Migrate(t.Context(), embedded.DataDir, url)), "not empty")
	s.wantWhole(t, serve(t, backup.Installation{DataDir: embedded.DataDir, Database: url}))
}

func TestAFailedMigrationLeavesPostgresVacant(t *testing.T) {
	t.Parallel()
	w, url := souktest.Start(t, ""), storetest.Blank(t, store.Postgres)
	w.Stop()
	change := func(statement string) {
		db := testenv.Must(store.OpenAsIs(t.Context(), filepath.Join(w.Config.DataDir, store.EmbeddedFile)))(t)
		execute(t, db, statement)
		testenv.Check(t, db.Close())
	}
	change(`CREATE TABLE notes (line TEXT)`)
	testenv.ErrorContains(t, testenv.ErrorOf(backup.Migrate(t.Context(), w.Config.DataDir, url)), "the table notes differs")
	change(`DROP TABLE notes; INSERT INTO used_nonces VALUES (CAST(x'ff' AS TEXT), 0)`)
	testenv.ErrorContains(t, testenv.ErrorOf(backup.Migrate(t.Context(), w.Config.DataDir, url)), "used_nonces", "UTF8")

	// SQLite takes such a text, so a backup must keep it.
	path, _ := backUp(t, installationOf(w))
	testenv.Must(backup.Restore(t.Context(), path, vacancy(t, store.SQLite)))(t)
	into := backup.Installation{DataDir: filepath.Join(t.TempDir(), "new", "data"), Database: url}
	testenv.ErrorContains(t, testenv.ErrorOf(backup.Restore(t.Context(), path, into)), "used_nonces")
	wantMissing(t, filepath.Dir(into.DataDir))

	change(`DELETE FROM used_nonces`)
	testenv.Must(backup.Migrate(t.Context(), w.Config.DataDir, url))(t)
}

func TestOddValuesAndSpentNumbersSurvive(t *testing.T) {
	w := souktest.New(t)
	const oddText = "\\N\t\r\n\\. '\"<\u2028😀"
	execute(t, w.Env.DB, `INSERT INTO images VALUES (1, $1, x''), (9223372036854775807, '', x'005c00ff')`, oddText)
	execute(t, w.Env.DB, `INSERT INTO vat_history VALUES (1, 1, '', 0, -1, NULL), (2, 1, '', 0, 0, ''), (500, 1, '', 0, 0, '')`)
	execute(t, w.Env.DB, `DELETE FROM vat_history WHERE number = 500`)
	execute(t, w.Env.DB, `UPDATE object_keys SET last_value = 70000`)
	path, _ := backUp(t, installationOf(w))
	eachVacancy(t, func(t *testing.T, into backup.Installation) {
		testenv.Must(backup.Restore(t.Context(), path, into))(t)
		db := serve(t, into).Env.DB
		ask := func(query string) (answer string) {
			testenv.Check(t, db.SQL().QueryRowContext(t.Context(), query).Scan(&answer))
			return answer
		}
		testenv.Equal(t, "the text", ask(`SELECT content_type FROM images WHERE owner_key = 1`), oddText)
		testenv.Equal(t, "the empty bytes", ask(`SELECT length(data) FROM images WHERE owner_key = 1`), "0")
		testenv.Equal(t, "the bytes", ask(`SELECT data FROM images WHERE owner_key = 9223372036854775807`), "\x00\\\x00\xff")
		testenv.Equal(t, "the row with NULL", ask(`SELECT SUM(number) FROM vat_history WHERE rate IS NULL`), "1")
		testenv.Equal(t, "the next serial number",
			ask(`INSERT INTO vat_history (supplier_key, country, customer_key, at) VALUES (1, '', 0, 0) RETURNING number`), "501")
		testenv.Equal(t, "the next key", testenv.Must(store.Update(t.Context(), db, (*store.Tx).NextKey))(t), 70001)
	})
}

// interrupter lets a test act in the middle of a backup.
type interrupter struct {
	io.Writer
	between func()
}

func (i interrupter) Write(p []byte) (int, error) {
	i.between()
	return i.Writer.Write(p)
}

func TestABackupShowsOneInstantWhileCallsGoOn(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		w.Supplier("first")
		registered := 1
		path := filepath.Join(t.TempDir(), "backup.zip")
		file := testenv.Must(os.Create(path))(t)
		manifest := testenv.Must(backup.Write(t.Context(), installationOf(w), interrupter{file, func() {
			registered++
			w.Supplier(fmt.Sprint("later", registered))
		}}))(t)
		testenv.Check(t, file.Close())
		if registered < 4 {
			t.Fatalf("only %d suppliers have registered during the backup", registered-1)
		}
		counts := rowCounts(manifest.Contents)
		testenv.Equal(t, "the organizations and users", [2]int64{counts["organizations"], counts["users"]}, [2]int64{2, 2})
		testenv.Must(backup.Restore(t.Context(), path, vacancy(t, store.SQLite)))(t)
	})
}

func TestAJobThatIsRunningIsQueuedAgain(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		shop := w.Shop("supplier")
		buyer := shop.Buyer("buyer")
		buyer.Subscribe("notes", shop.Offer("basic", souktest.Free()), buyer.User)
		w.Settle()
		arrived, release := shop.Application.StallOnce("updateUsers")
		defer release()
		details := testenv.Must(buyer.Identity.GetCurrentUserDetails(t.Context()))(t)
		details.LastName = "Buyer"
		testenv.Must(buyer.Identity.UpdateUser(t.Context(), details))(t)
		<-arrived
		path, _ := backUp(t, installationOf(w))

		into := vacancy(t, store.SQLite)
		testenv.Must(backup.Restore(t.Context(), path, into))(t)
		db := storetest.Open(t, filepath.Join(into.DataDir, store.EmbeddedFile))
		var untried int
		const query = `SELECT COUNT(*) FROM river_job WHERE kind <> 'mail' AND state = 'available' AND attempt = 0`
		testenv.Check(t, db.SQL().QueryRowContext(t.Context(), query).Scan(&untried))
		testenv.Equal(t, "the jobs that wait", untried, 1)
	})
}

func TestABackupFollowsLinksAndLeavesMailsOut(t *testing.T) {
	t.Parallel()
	w := souktest.Start(t, "")
	w.Supplier("supplier")
	w.Settle()
	w.Stop()
	certs, shared := filepath.Join(w.Config.DataDir, "certs"), filepath.Join(t.TempDir(), "certs")
	testenv.Check(t, os.Rename(certs, shared))
	testenv.Check(t, os.Symlink(shared, certs))
	testenv.Check(t, os.WriteFile(filepath.Join(shared, "trusted", "partner.pem"), nil, 0o600))
	_, manifest := backUp(t, installationOf(w))
	var paths []string
	for _, file := range manifest.Files {
		paths = append(paths, file.Path)
	}
	testenv.Equal(t, "the files", strings.Join(paths, " "),
		"certs/ca-key.pem certs/ca.pem certs/client-key.pem certs/client.pem certs/server-key.pem certs/server.pem certs/trusted/partner.pem secret.key")
}

func TestABackupThatFailsLeavesNoFile(t *testing.T) {
	t.Parallel()
	w, dir := souktest.New(t), t.TempDir()
	in, path := installationOf(w), filepath.Join(dir, "backup.zip")
	refused := func(ctx context.Context, in backup.Installation, path, reason string) {
		t.Helper()
		testenv.ErrorContains(t, testenv.ErrorOf(backup.WriteFile(ctx, in, path)), reason)
		testenv.Equal(t, "the files", len(testenv.Must(os.ReadDir(dir))(t)), 0)
	}
	refused(t.Context(), backup.Installation{DataDir: t.TempDir(), Database: in.Database}, path, "not the data folder")
	refused(t.Context(), backup.Installation{DataDir: in.DataDir}, path, "there is no database at")
	refused(t.Context(), backup.Installation{DataDir: in.DataDir, Database: storetest.New(t, store.SQLite)}, path, "holds no installation")
	refused(t.Context(), backup.Installation{DataDir: souktest.New(t).Config.DataDir, Database: in.Database}, path, "not the key of this database")
	refused(t.Context(), in, filepath.Join(in.DataDir, "certs", "backup.zip"), "is in the data folder")
	refused(t.Context(), in, in.Database, "exists already")
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	refused(interrupted, in, path, "canceled")
	execute(t, w.Env.DB, `INSERT INTO schema_versions (version_id, is_applied) VALUES (9999, TRUE)`)
	refused(t.Context(), in, path, "a newer Souk")
}
