package console_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
)

func TestThePagesWorkInChromiumAndFitAPhone(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	trade, _, invoice := billedTrade(t, w)
	importRich(trade.Shop)
	draft := trade.Draft("metered", trade.Metered("10", "0.20"), trade.Parameter("STORAGE", "25"), trade.Parameter("REGION", "eu"))
	hold(t, w, trade.Supplier, gen.TriggerTypeActivateService)
	failDelivery(t, w, trade.Broker)
	w.Certificate(trade.Supplier.OrganizationID, trade.Supplier.ID, "CN=supplier")

	b := webtest.Chromium(t, w)
	look := func(name, path string) {
		b.Open(path)
		b.Inspect("console-" + name)
	}
	look("start", "/")
	look("reference", "/reference/VatService")

	service := fmt.Sprint("/console/services/", draft.Key)
	b.LogIn(trade.Supplier, service)
	b.Fill("perPeriod", "12.5", "perUser:limit", "10", "perUser:price", "4")
	b.Eval("document.getElementsByName('perUser:price')[1].value = 3")
	b.Follow("#prices button")
	b.Want("12.50 EUR / Month", "0.20 EUR", "up to 10: 4.00 above that: 3.00")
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
	b.OnPaper(func() {
		printed := b.Eval("document.body.innerText")
		testenv.Equal(t, "what is printed beside the invoice", strings.TrimSpace(strings.Replace(printed, b.Eval("document.querySelector('.invoice').innerText"), "", 1)), "")
		b.Shot("console-invoice-print")
	})

	b.Follow("#logout button")
	b.LogIn(w.Operator, "/console")
	for _, name := range []string{"deliveries", "organizations", "certificates", "audit"} {
		look(name, "/console/"+name)
	}
	useMenu(t, b)
	numbers := "[...document.querySelectorAll('td:first-child small')].map(cell => Number(cell.textContent.slice(4)))"
	oldestShown := b.Eval(numbers + ".at(-1)")
	b.Follow("a[rel=next]")
	testenv.Equal(t, "the next page starts below the last", b.Eval(numbers+"[0] + 1"), oldestShown)
}

// useMenu goes through the operator's menu by keyboard, on a phone and on a desktop.
func useMenu(t *testing.T, b *webtest.Browser) {
	const shown = "document.getElementById('side-menu').checkVisibility()"
	tabTo := func(last string) (stops []string) {
		for len(stops) < 40 && !slices.Contains(stops, last) {
			b.Press(kb.Tab)
			stops = append(stops, b.Focused())
		}
		return stops
	}
	b.Resize(webtest.Phone, 800)
	b.Open("/console/audit")
	testenv.Equal(t, "the menu is shown on a phone", b.Eval(shown), "false")
	testenv.Equal(t, "the way to the menu", tabTo("Menu"), []string{"Skip to the content", "Souk", "Menu"})
	b.Press(kb.Enter)
	b.Shot("console-menu-phone")
	entries := strings.Split(b.Eval("[...document.querySelectorAll('#side-menu a')].map(link => link.text).join('|')"), "|")
	testenv.Equal(t, "the way through the menu", tabTo("Audit log"), entries)
	b.Press(kb.Escape)
	testenv.Equal(t, "the focus after closing the menu", b.Focused()+" "+b.Eval(shown), "Menu false")

	b.Resize(webtest.Desktop, 800)
	b.Open("/console/audit")
	testenv.Equal(t, "the way through the menu on a desktop", tabTo("Audit log")[3:], entries)
	testenv.Equal(t, "the current entry", b.Eval("[...document.querySelectorAll('#side-menu [aria-current]')].map(link => link.text)"), "Audit log")
}
