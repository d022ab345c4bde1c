package store_test

import (
	"bytes"
	"errors"
	"os"
	"strconv"
	"sync"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/clock"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/store/storetest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/internal/xmlwire"
)

func TestMain(m *testing.M) { os.Exit(storetest.Main(m)) }

func TestADatabaseOfANewerSoukIsRefusedUntouched(t *testing.T) {
	storetest.Each(t, func(t *testing.T, source string) {
		db := storetest.Open(t, source)
		testenv.Must(db.SQL().ExecContext(t.Context(), `INSERT INTO schema_versions (version_id, is_applied) VALUES (9999, TRUE)`))(t)
		testenv.Check(t, db.Close())
		before, _ := os.ReadFile(source) // PostgreSQL has no file.

		_, err := store.Open(t.Context(), source, new(clock.Clock))
		testenv.Equal(t, "the version found", testenv.ErrorAs[*store.NewerSchemaError](t, err).Found, 9999)
		if after, _ := os.ReadFile(source); !bytes.Equal(before, after) {
			t.Error("the refused file was changed")
		}
	})
}

func TestNodesThatStartTogetherMigrateOnce(t *testing.T) {
	t.Parallel()
	source := storetest.Blank(t, store.Postgres)
	var nodes sync.WaitGroup
	for range 3 {
		nodes.Go(func() {
			db, err := store.Open(t.Context(), source, new(clock.Clock))
			if err == nil {
				err = errors.Join(db.Ping(t.Context()), db.Close())
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	nodes.Wait()
}

func TestParallelWritesLoseNoUpdate(t *testing.T) {
	storetest.Each(t, func(t *testing.T, source string) {
		db := storetest.Open(t, source)
		increment := func(tx *store.Tx) error {
			text, err := tx.Setting("counter")
			count, _ := strconv.Atoi(text) // It starts out empty.
			if err != nil {
				return err
			}
			return tx.SaveSetting("counter", strconv.Itoa(count+1))
		}
		var writers sync.WaitGroup
		for range 12 {
			writers.Go(func() {
				if err := db.Write(t.Context(), increment); err != nil {
					t.Error(err)
				}
			})
		}
		writers.Wait()
		testenv.Equal(t, "the counter", testenv.Must(store.View(t.Context(), db, func(tx *store.Tx) (string, error) { return tx.Setting("counter") }))(t), "12")
	})
}

func TestRecordsKeepTheirValuesAndCountVersions(t *testing.T) {
	storetest.Each(t, func(t *testing.T, source string) {
		db := storetest.Open(t, source)
		org := &store.Organization{ID: "one", Name: "Robert'); DROP TABLE users;-- 請", OperatorShare: store.Amount{Decimal: gen.MustDecimal("7.50")}}
		save := func() error {
			return db.Write(t.Context(), func(tx *store.Tx) error { return tx.SaveOrganization(org) })
		}
		load := func() (*store.Organization, error) {
			return store.View(t.Context(), db, func(tx *store.Tx) (*store.Organization, error) { return tx.OrganizationByID("one") })
		}
		testenv.Check(t, save())
		testenv.Equal(t, "the first key", org.Key, 10000)

		org.Description.Set("de", "<Größe>")
		testenv.Check(t, save())
		testenv.Equal(t, "the version after a change of texts", org.Version, 0)
		org.Phone = "1"
		testenv.Check(t, save())
		testenv.Equal(t, "the version after a change of the row", org.Version, 1)
		stored := testenv.Must(load())(t)
		testenv.Equal(t, "the stored organization", stored, org)
		testenv.Equal(t, "the decimal", xmlwire.FormatDecimal(stored.OperatorShare.Decimal), "7.50")

		org = &store.Organization{ID: "one"}
		testenv.ErrorContains(t, testenv.ErrorAs[*gen.ConcurrentModificationException](t, save()), "has changed")
	})
}
