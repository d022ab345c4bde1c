package market_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
)

// toolPage answers each request for values with the storage in its query, and is silent without one.
const toolPage = `<!doctype html><title>Tool</title><script>
const query = new URLSearchParams(location.search), send = message => parent.postMessage(JSON.stringify(message), "*");
const answer = () => send({messageType: "CONFIG_RESPONSE", responseCode: "CONFIGURATION_FINISHED", parameters: [{id: "STORAGE", value: query.get("storage")}]});
addEventListener("message", event => JSON.parse(event.data).parameters[0].value === "10" && answer());
if (query.has("storage")) send({messageType: "INIT_MESSAGE"});
</script>`

func TestTheMarketplaceInChromium(t *testing.T) {
	w := souktest.New(t)
	shop, psp := w.Shop("seller"), w.PSP("cards", "CREDIT_CARD")
	w.TakeAlso(shop.Supplier, "cards", "CREDIT_CARD")
	ran, buyer := offerExport(w, shop), shop.Buyer("buyer")
	tool := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, toolPage) }))
	t.Cleanup(tool.Close)
	offer := func(name, query string) *gen.VOService {
		draft := shop.Draft(name, souktest.Monthly("30"), shop.Parameter("STORAGE", "10"))
		draft.ConfiguratorURL = strings.Replace(tool.URL, "127.0.0.1", "localhost", 1) + query
		draft.CustomTabName, draft.CustomTabURL = new("Statistics"), "https://notes.example/statistics"
		return shop.Activate(testenv.Must(shop.Supplier.Catalog.UpdateService(t.Context(), draft, nil))(t))
	}
	answering, silent := offer("Starter", "/?storage=77"), offer("Silent", "/")
	buyer.Subscribe("team", answering, buyer.User)
	psp.Register(buyer.User, "Company card")
	b := webtest.Chromium(t, w)
	tabs := func(count int) (stops []string) {
		for range count {
			b.Press(kb.Tab)
			stops = append(stops, b.Focused())
		}
		return stops
	}
	const storage = "document.getElementsByName('p.STORAGE')[0].value"

	t.Log("logging in and finding a service by keyboard")
	b.Open("/login?mId=" + shop.Marketplace.MarketplaceID)
	b.Wait("document.activeElement.name === 'user'")
	b.Press("buyer" + kb.Tab + souktest.Password + kb.Enter)
	b.Want("Find the right service")
	testenv.Equal(t, "the order of the header", tabs(7), []string{"Skip to the content", "Market of seller", "Catalog", "Subscriptions", "Account", "Console", "buyer"})
	b.Press(kb.Enter)
	testenv.Equal(t, "the user's menu", tabs(3), []string{"Your account", "Change password", "Log out"})
	b.Open(at(shop, ""))
	b.Press(kb.Tab + kb.Enter)
	testenv.Equal(t, "the way on from the skip link", tabs(2), []string{"q", "Search"})

	t.Log("a dialog takes the focus and gives it back")
	b.Open(at(shop, "/services/%d/order", silent.Key))
	b.Eval("document.getElementsByName('p.STORAGE')[0].focus()")
	testenv.Equal(t, "after the parameter", tabs(1), []string{"Configure with the seller’s tool"})
	b.Press(kb.Enter)
	testenv.Equal(t, "the focus in the dialog", b.Focused(), "Close")
	b.Eval(`dispatchEvent(new MessageEvent("message", {source: frames[0], origin: "https://other.example", data: {messageType: "CONFIG_RESPONSE"}}))`)
	testenv.Equal(t, "the dialog is open after a message from the wrong origin", b.Eval("document.querySelector('dialog').open"), "true")
	b.Press(kb.Escape)
	b.Wait("!document.querySelector('iframe')")
	testenv.Equal(t, "the focus after the dialog", b.Focused(), "Configure with the seller’s tool")

	t.Log("a tool on another origin gets the values and sets them")
	b.Open(at(shop, "/services/%d/order", answering.Key))
	b.Click("#configure")
	b.Wait(storage + " === '77' && !document.querySelector('dialog').open")

	b.Open(at(shop, "/subscriptions"))
	b.Follow("a.operation")
	b.Fill("p.FOLDER", "drafts")
	b.Inspect("operation")
	b.Follow("main button")
	b.Want("has been started")
	testenv.Equal(t, "the operation", <-ran, "BACKUP drafts")

	for name, path := range map[string]string{
		"profile": at(shop, "/profile"), "organization": "/marketplace/organization", "payment-result": "/public/pspregistrationresult.jsf?success=true",
		"catalog-empty": at(shop, "?q=nothing"),
	} {
		b.Open(path)
		b.Inspect(name)
	}
	for name, path := range map[string]string{"payment": "/payment", "subscription": "/subscription?id=team"} {
		b.Open(at(shop, "%s", path))
		b.Inspect(name + "-with-card")
		b.Eval("document.querySelectorAll('main details').forEach(part => part.open = true)")
		b.Inspect(name + "-unfolded")
	}

	sameUser := webtest.LogIn(t, w, buyer.User) // It uses up the allowance, which a slow browser might not.
	w.Set("RATE_LIMIT_BURST", "1")
	w.Set("RATE_LIMIT", "1")
	testenv.Eventually(t, "the limit holds", func() bool {
		sameUser.Get(at(shop, ""))
		b.Open(at(shop, ""))
		return b.Eval("document.querySelector('h1').innerText") == "Too many requests"
	})
	b.Inspect("too-many-requests")
}
