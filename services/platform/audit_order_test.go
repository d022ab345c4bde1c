package platform_test

import (
	"math"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestTheAuditLogCanBeReadBackwards(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		for _, code := range []string{"CHF", "JPY", "SEK"} {
			testenv.Check(t, w.Operator.Platform.AddCurrency(t.Context(), code))
		}
		query := &gen.AuditQuery{Operations: []string{"addCurrency"}, Before: new(int64(math.MaxInt64)), Limit: 2}
		page := testenv.Must(w.Operator.Platform.GetAuditLog(t.Context(), query))(t)
		testenv.Equal(t, "the newest", page[0].ObjectID+" "+page[1].ObjectID, "SEK JPY")
		query.Before = &page[1].Number
		testenv.Equal(t, "the next", testenv.Must(w.Operator.Platform.GetAuditLog(t.Context(), query))(t)[0].ObjectID, "CHF")
	})
}
