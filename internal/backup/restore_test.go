package backup_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/souk-project/souk/internal/backup"
	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/store/storetest"
	"github.com/souk-project/souk/internal/testenv"
)

func wantMissing(t *testing.T, path string) {
	t.Helper()
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("%s exists (%v)", path, err)
	}
}

// repack returns an archive with sound checksums whose entries went through edit. An empty name drops one.
func repack(t *testing.T, archive []byte, edit func(name, content string) (string, string)) []byte {
	t.Helper()
	var packed bytes.Buffer
	out := zip.NewWriter(&packed)
	for _, entry := range testenv.Must(zip.NewReader(bytes.NewReader(archive), int64(len(archive))))(t).File {
		content := testenv.Must(io.ReadAll(testenv.Must(entry.Open())(t)))(t)
		if name, edited := edit(entry.Name, string(content)); name != "" {
			testenv.Must(io.WriteString(testenv.Must(out.CreateHeader(&zip.FileHeader{Name: name}))(t), edited))(t)
		}
	}
	testenv.Check(t, out.Close())
	return packed.Bytes()
}

func TestAnUnsoundArchiveIsRefusedBeforeAnythingIsWritten(t *testing.T) {
	t.Parallel()
	path, _ := backUp(t, installationOf(souktest.New(t)))
	sound := testenv.Must(os.ReadFile(path))(t)
	replaced := func(entry, pattern, by string) []byte {
		return repack(t, sound, func(name, content string) (string, string) {
			if name == entry {
				content = regexp.MustCompile(pattern).ReplaceAllLiteralString(content, by)
			}
			return name, content
		})
	}
	renamed := func(entry, to string) []byte {
		return repack(t, sound, func(name, content string) (string, string) {
			if name == entry {
				name = to
			}
			return name, content
		})
	}
	moved := func(to string) []byte {
		return repack(t, sound, func(name, content string) (string, string) {
			return strings.Replace(name, "certs/ca.pem", to, 1), strings.Replace(content, "certs/ca.pem", strings.ReplaceAll(to, `\`, `\\`), 1)
		})
	}
	flipped := bytes.Clone(sound)
	flipped[bytes.Index(sound, []byte("tables/users.jsonl"))+60] ^= 1
	tests := map[string]struct {
		archive []byte
		reason  string
	}{
		"empty":                  {nil, "not a backup, or is cut off"},
		"cut in half":            {sound[:len(sound)/2], "cut off"},
		"short of a byte":        {sound[:len(sound)-1], "cut off"},
		"a flipped bit":          {flipped, "damaged: the table users"},
		"a changed row":          {replaced("tables/users.jsonl", "administrator", "intruder"), "the rows of the table users have changed"},
		"a lost row":             {replaced("tables/languages.jsonl", `.*"de".*\n`, ""), "languages has 2 rows and should have 3"},
		"a short row":            {replaced("tables/languages.jsonl", `,"de"`, ""), "1 values for 2 columns"},
		"a lost table":           {renamed("tables/bills.jsonl", ""), "damaged: the table bills"},
		"a changed key":          {replaced("files/secret.key", `\n`, ""), "secret.key: its content has changed"},
		"no manifest":            {renamed("manifest.json", ""), "not a backup of Souk"},
		"a newer schema":         {replaced("manifest.json", `"schema":\d+`, `"schema":9999`), "a newer Souk has written it (schema 9999"},
		"a newer format":         {replaced("manifest.json", `"format":1`, `"format":2,"tables":7`), "a newer Souk has written it (format 2"},
		"an unlisted entry":      {renamed("files/certs/ca.pem", "files/other"), "does not belong"},
		"a path that leads up":   {moved("../outside"), "unsafe path"},
		"a path that leads back": {moved("certs/../../outside"), "unsafe path"},
		"a path with backslash":  {moved(`..\outside`), "unsafe path"},
		"an absolute path":       {moved(filepath.ToSlash(filepath.Join(t.TempDir(), "outside"))), "unsafe path"},
		"the database's own":     {moved("SOUK.db-wal"), "unsafe path"},
	}
	for name, tt := range tests {
		t.Run(name, func(t *testing.T) {
			path, into := filepath.Join(t.TempDir(), "backup.zip"), vacancy(t, store.SQLite)
			testenv.Check(t, os.WriteFile(path, tt.archive, 0o600))
			testenv.ErrorContains(t, testenv.ErrorOf(backup.Restore(t.Context(), path, into)), tt.reason)
			testenv.Equal(t, "what was written", len(testenv.Must(os.ReadDir(filepath.Dir(into.DataDir)))(t)), 0)
		})
	}
}

func TestRestoreOverwritesNothing(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		path, _ := backUp(t, installationOf(w))
		supplier := w.Supplier("later")
		restore := func(dataDir, database string) error {
			return testenv.ErrorOf(backup.Restore(t.Context(), path, backup.Installation{DataDir: dataDir, Database: database}))
		}
		testenv.ErrorContains(t, restore(w.Config.DataDir, ""), "is not empty")

		volume := t.TempDir()
		testenv.Check(t, os.Mkdir(filepath.Join(volume, "lost+found"), 0o700))
		testenv.ErrorContains(t, restore(volume, w.Config.Database), "holds an installation of Souk")
		testenv.Must(supplier.Account.GetOrganizationData(t.Context()))(t)

		foreign := storetest.New(t, w.Env.DB.Dialect())
		execute(t, storetest.Open(t, foreign), `ALTER TABLE schema_versions RENAME TO inventory`)
		testenv.ErrorContains(t, restore(volume, foreign), "tables that are not Souk's")
		testenv.Check(t, restore(volume, ""))
	})
}

func TestABackupOfAnOlderSchemaIsMigrated(t *testing.T) {
	eachVacancy(t, func(t *testing.T, into backup.Installation) {
		const oldest = 4 // The first with users and a search index.
		old := backup.Installation{DataDir: t.TempDir(), Database: storetest.Blank(t, store.SQLite)}
		testenv.Check(t, os.WriteFile(old.Database, nil, 0o600))
		testenv.Check(t, os.WriteFile(filepath.Join(old.DataDir, "secret.key"), nil, 0o600))
		db := testenv.Must(store.OpenAsIs(t.Context(), old.Database))(t)
		defer db.Close()
		testenv.Check(t, db.MigrateTo(t.Context(), oldest))
		testenv.Check(t, jobs.Migrate(t.Context(), db))
		testenv.Check(t, db.Write(t.Context(), func(tx *store.Tx) error { return addBlankRows(tx, "organizations", "users") }))

		path, manifest := backUp(t, old)
		testenv.Equal(t, "the schema of the backup", manifest.Schema, oldest)
		testenv.Must(backup.Restore(t.Context(), path, into))(t)
		restored := testenv.Must(backup.Write(t.Context(), into, io.Discard))(t)
		testenv.Equal(t, "the restored schema", restored.Schema, store.LatestSchema())
		testenv.Equal(t, "the users", rowCounts(restored.Contents)["users"], 1)
	})
}

func addBlankRows(tx *store.Tx, tables ...string) error {
	blanks := map[store.ColumnKind]any{store.IntegerColumn: int64(1), store.TextColumn: "", store.BooleanColumn: false}
	layouts, err := tx.Layouts()
	for _, layout := range layouts {
		if err == nil && slices.Contains(tables, layout.Name) {
			var row store.Row
			for _, column := range layout.Columns {
				row = append(row, blanks[column.Kind])
			}
			err = tx.Fill(layout, func(yield func(store.Row, error) bool) { yield(row, nil) })
		}
	}
	return err
}
