package store_test

import (
	"testing"

	"github.com/souk-project/souk/internal/clock"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/store/storetest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestTheAuditLogsNameQueriesFitTheSchema(t *testing.T) {
	storetest.Each(t, func(t *testing.T, database string) {
		db := testenv.Must(store.Open(t.Context(), database, new(clock.Clock)))(t)
		defer db.Close()
		testenv.Check(t, db.Read(t.Context(), (*store.Tx).NameEveryType))
	})
}
