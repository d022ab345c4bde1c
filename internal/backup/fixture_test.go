package backup_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/souk-project/souk/internal/atomicfile"
	"github.com/souk-project/souk/internal/backup"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
)

const storyFile = "story.json"

var writeFixture = flag.Bool("write-fixture", false, "write the fixture of the current schema")

// A fixture is an ordinary backup with the story in its data folder, and without certificates, which would expire.
func TestWriteFixture(t *testing.T) {
	if !*writeFixture {
		t.Skip("it runs with -write-fixture")
	}
	w := souktest.New(t)
	s := playStory(t, w)
	in := installationOf(w)
	testenv.Check(t, os.RemoveAll(filepath.Join(in.DataDir, "certs")))
	testenv.Check(t, os.WriteFile(filepath.Join(in.DataDir, storyFile), testenv.Must(json.Marshal(s))(t), 0o600))
	path, manifest := backUp(t, in)
	fixture := fmt.Sprintf("testdata/schema-%04d.zip", manifest.Schema)
	testenv.Check(t, atomicfile.Write(fixture, testenv.Must(os.ReadFile(path))(t), 0o644))
	for _, table := range manifest.Tables {
		if table.Rows == 0 {
			t.Logf("the story leaves %s empty", table.Name)
		}
	}
}

func TestEveryFixtureOpensWhole(t *testing.T) {
	fixtures := testenv.Must(filepath.Glob("testdata/schema-*.zip"))(t)
	if len(fixtures) == 0 {
		t.Fatal("there is no fixture")
	}
	for _, fixture := range fixtures {
		t.Run(filepath.Base(fixture), func(t *testing.T) {
			eachVacancy(t, func(t *testing.T, into backup.Installation) {
				written, err := backup.Restore(t.Context(), fixture, into)
				if err != nil {
					t.Fatalf("%v\nA released migration must not change. For one that is not released, see docs/backup.md.", err)
				}
				upgraded := testenv.Must(backup.Write(t.Context(), into, io.Discard))(t)
				testenv.Equal(t, "the schema", upgraded.Schema, store.LatestSchema())
				before := rowCounts(written.Contents)
				for table, rows := range rowCounts(upgraded.Contents) {
					if rows < before[table] {
						t.Errorf("the migrations have left %d of the %d rows of %s", rows, before[table], table)
					}
				}
				var s story
				testenv.Check(t, json.Unmarshal(testenv.Must(os.ReadFile(filepath.Join(into.DataDir, storyFile)))(t), &s))
				s.wantWhole(t, serve(t, into))
			})
		})
	}
}
