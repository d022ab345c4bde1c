package console

import (
	"fmt"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web"
)

func TestChartsKeepCurrenciesApartAndMonthsLocal(t *testing.T) {
	tokyo := time.FixedZone("", 9*60*60)
	start := time.Date(2026, time.April, 1, 0, 0, 0, 0, tokyo)
	bill := func(net, currency string) *gen.BillSummary {
		return &gen.BillSummary{PeriodStart: start, PeriodEnd: start.AddDate(0, 1, 0), Net: gen.MustDecimal(net), Currency: currency}
	}
	charts := billCharts("Revenue", []*gen.BillSummary{bill("1000", "JPY"), bill("0", "EUR"), bill("500", "JPY")})
	euros, yen := charts[0].Bars[chartMonths-1], charts[1].Bars[chartMonths-1]
	testenv.Equal(t, "the yen", fmt.Sprint(yen.Label, " ", yen.Text, " ", yen.Height, " ", charts[1].Grid[2].Text), "Apr 2026 1,500.00\u00a0JPY 105 2k")
	testenv.Equal(t, "the height of nothing", euros.Height, 0)
	testenv.Equal(t, "the period", calendar{tokyo}.Days(start, start.AddDate(0, 1, 0)), "1 Apr – 30 Apr 2026")
}

func TestPagesOfAListKeepTheSearch(t *testing.T) {
	for query, want := range map[string]string{
		"q=a": "1 50  /l?page=2&q=a", "page=2": "51 100 /l?page=1 /l?page=3", "page=9": "101 101 /l?page=2 ", "page=x": "1 50  /l?page=2",
	} {
		l := pageOf(&web.Request{Request: httptest.NewRequestWithContext(t.Context(), "GET", "/l?"+query, nil)}, make([]int, 2*pageSize+1))
		testenv.Equal(t, query, fmt.Sprintf("%d %d %s %s", l.First, l.Last, l.Previous, l.Next), want)
	}
}
