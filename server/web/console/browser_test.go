package console_test

import (
	"fmt"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
)

func TestThePagesWorkInChromiumAndFitAPhone(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	trade, _, invoice := billedTrade(t, w)
	draft := trade.Draft("metered", trade.Metered("10", "0.20"), trade.Parameter("STORAGE", "25"))
	hold(t, w, trade.Supplier, gen.TriggerTypeActivateService)
	failDelivery(t, w, trade.Broker)
	w.Certificate(trade.Supplier.OrganizationID, trade.Supplier.ID, "CN=supplier")

	b := webtest.Chromium(t, w)
	look := func(name, path string) {
		b.Resize(1280, 800)
		b.Open(path)
		b.Shot("console-" + name)
		b.Resize(390, 800)
		testenv.Equal(t, path+" is wider than a phone", b.Eval("document.documentElement.scrollWidth > innerWidth"), "false")
		b.Shot("console-" + name + "-phone")
	}
	look("start", "/")
	look("reference", "/reference/VatService")

	service := fmt.Sprint("/console/services/", draft.Key)
	b.LogIn(trade.Supplier, service)
	b.Fill("perPeriod", "12.5")
	b.Follow("#prices button")
	b.Want("12.50 EUR / Month", "0.20 EUR")
	look("service", service)
	b.Follow("button[value=activate]")
	w.Settle()
	look("approvals", "/console/approvals")
	b.Follow("button[value=approve]")
	b.Want("has been approved")
	look("overview", "/console")
	look("subscription", soldTo(trade.Direct, "direct-notes"))
	for _, name := range []string{"services", "customers", "subscriptions", "bills", "shares"} {
		look(name, "/console/"+name)
	}
	look("invoice", invoice)
	testenv.Equal(t, "the script shows the print button", b.Eval("document.querySelector('[data-print]').hidden"), "false")

	b.Follow("#logout button")
	b.LogIn(w.Operator, "/console")
	for _, name := range []string{"deliveries", "organizations", "certificates", "audit"} {
		look(name, "/console/"+name)
	}
	numbers := "[...document.querySelectorAll('td:first-child small')].map(cell => Number(cell.textContent.slice(4)))"
	oldestShown := b.Eval(numbers + ".at(-1)")
	b.Follow("a[rel=next]")
	testenv.Equal(t, "the next page starts below the last", b.Eval(numbers+"[0] + 1"), oldestShown)
}
