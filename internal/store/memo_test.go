package store_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/store/storetest"
	"github.com/souk-project/souk/internal/testenv"
)

var settingMemo store.Memo[string, string]

func readSetting(t *testing.T, db *store.DB, name string) string {
	t.Helper()
	value, err := settingMemo.View(t.Context(), db, name, func(tx *store.Tx) (string, error) { return tx.Setting(name) })
	if err != nil {
		t.Error(err)
	}
	return value
}

func writeSetting(t *testing.T, db *store.DB, name, value string) {
	t.Helper()
	testenv.Check(t, db.Write(t.Context(), func(tx *store.Tx) error { return tx.SaveSetting(name, value) }))
}

func TestAMemoNeverOutlivesAWrite(t *testing.T) {
	storetest.Each(t, func(t *testing.T, source string) {
		db := storetest.Open(t, source)
		finished := make(chan struct{})
		var readers sync.WaitGroup
		defer readers.Wait()
		defer close(finished)
		for range 3 {
			readers.Go(func() {
				for {
					select {
					case <-finished:
						return
					case <-time.After(50 * time.Microsecond):
						readSetting(t, db, "counter")
					}
				}
			})
		}
		for i := range 100 {
			writeSetting(t, db, "counter", strconv.Itoa(i))
			testenv.Equal(t, "the value just written", readSetting(t, db, "counter"), strconv.Itoa(i))
		}
	})
}

func TestAMemoSavesQueriesAndNoticesAnotherProcess(t *testing.T) {
	t.Parallel()
	source := storetest.New(t, store.SQLite)
	db, other := storetest.Open(t, source), storetest.Open(t, source)
	testenv.Eventually(t, "a read needs no query", func() bool {
		before := db.Queries()
		readSetting(t, db, "colour")
		return db.Queries() == before
	})
	writeSetting(t, other, "colour", "red")
	testenv.Eventually(t, "the other's write shows", func() bool { return readSetting(t, db, "colour") == "red" })

	testenv.ErrorContains(t, db.Write(t.Context(), func(tx *store.Tx) error {
		saveErr := tx.SaveSetting("colour", "blue")
		own, readErr := settingMemo.In(tx, "colour", func(tx *store.Tx) (string, error) { return tx.Setting("colour") })
		return errors.Join(saveErr, readErr, errors.New("rolling back "+own))
	}), "rolling back blue")
	testenv.Equal(t, "the value after a rollback", readSetting(t, db, "colour"), "red")
}

func TestEachMemberOfAGroupKeepsItsOwnOutcome(t *testing.T) {
	storetest.Each(t, func(t *testing.T, source string) {
		db := storetest.Open(t, source)
		kinds := []string{"kept", "refused before writing", "refused after writing", "kept", "panicked"}
		var members sync.WaitGroup
		outcomes := make([]string, 10*len(kinds))
		for i := range outcomes {
			kind := kinds[i%len(kinds)]
			members.Go(func() {
				outcomes[i] = "panicked"
				defer func() { _ = recover() }()
				err := db.WriteInGroup(t.Context(), func(tx *store.Tx) error {
					if kind == "refused before writing" {
						return fault.Denied("%s", kind)
					}
					if err := tx.AddCurrency(fmt.Sprint(kind, i)); err != nil || kind == "kept" {
						return err
					} else if kind == "panicked" {
						panic(kind)
					}
					return fault.Denied("%s", kind)
				})
				outcomes[i] = strings.Replace(fmt.Sprint(err), "<nil>", "kept", 1)
			})
		}
		members.Wait()
		testenv.Equal(t, "the outcomes", outcomes, slices.Repeat(kinds, 10))
		stored := strings.Join(testenv.Must(store.View(t.Context(), db, (*store.Tx).Currencies))(t), " ")
		testenv.Equal(t, "the rows, kept and in all", []int{strings.Count(stored, "kept"), len(strings.Fields(stored))}, []int{20, 20})
	})
}

func TestSharedRowsNeedNoQueryAndFollowEveryChange(t *testing.T) {
	t.Parallel()
	db := storetest.Open(t, storetest.New(t, store.SQLite))
	orgs := []*store.Organization{{ID: "a", Name: "first"}, {ID: "b", Name: "second"}}
	save := func(tx *store.Tx) error {
		return errors.Join(tx.SaveOrganization(orgs[0]), tx.SaveOrganization(orgs[1]))
	}
	names := func(tx *store.Tx) (string, error) {
		one, oneErr := tx.Sharing().Organization(orgs[0].Key)
		all, allErr := tx.Sharing().Organizations([]int64{orgs[0].Key, orgs[1].Key, 0})
		if err := errors.Join(oneErr, allErr); err != nil {
			return "", err
		}
		return fmt.Sprint(one.Name, " ", all[orgs[1].Key].Name, " of ", len(all)), nil
	}
	testenv.Check(t, db.Write(t.Context(), save))
	testenv.Eventually(t, "a read needs no query", func() bool {
		before := db.Queries()
		testenv.Equal(t, "the names", testenv.Must(store.View(t.Context(), db, names))(t), "first second of 2")
		return db.Queries() == before
	})

	testenv.Check(t, db.Read(t.Context(), func(early *store.Tx) error {
		testenv.Must(early.Currencies())(t) // This takes its snapshot.
		orgs[0].Name, orgs[1].Name = "one", "two"
		testenv.Check(t, db.Write(t.Context(), save))
		testenv.Equal(t, "the names in a later read", testenv.Must(store.View(t.Context(), db, names))(t), "one two of 2")
		testenv.Equal(t, "the names in an earlier read", testenv.Must(names(early))(t), "first second of 2")
		return nil
	}))
	testenv.Equal(t, "the names after both", testenv.Must(store.View(t.Context(), db, names))(t), "one two of 2")
}

func TestAReadThatPanicsOrIsCancelledGivesItsConnectionBack(t *testing.T) {
	storetest.Each(t, func(t *testing.T, source string) {
		db := storetest.Open(t, source)
		for range 300 {
			ctx, cancel := context.WithCancel(t.Context())
			err := db.Read(ctx, func(tx *store.Tx) error { cancel(); return testenv.ErrorOf(tx.Currencies()) })
			if !errors.Is(err, context.Canceled) {
				t.Fatalf("a cancelled read gave %v", err)
			}
			func() {
				defer func() { _ = recover() }()
				_ = db.Read(t.Context(), func(tx *store.Tx) error { panic(testenv.ErrorOf(tx.Currencies())) })
			}()
			if db.Dialect() == store.Postgres {
				break // Each round costs it a new connection.
			}
		}
		writeSetting(t, db, "colour", "green")
		testenv.Equal(t, "the value", readSetting(t, db, "colour"), "green")
	})
}
