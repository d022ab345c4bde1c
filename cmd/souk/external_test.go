package main

import (
	"context"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestChargesAreRunListedAndResolved(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	shop, psp, sh := w.Shop("lantern"), w.PSP("cardhouse", "CREDIT_CARD"), shellOf(t, w, w.Operator)
	testenv.Contains(t, sh.ok("cert", "issue", "--psp", "cardhouse", "--out", t.TempDir()), "CN=cardhouse")
	testenv.Contains(t, sh.ok("psp", "list"), "CN=cardhouse")
	w.TakeAlso(shop.Supplier, "cardhouse", "CREDIT_CARD")
	service, buyer := shop.Offer("basic", souktest.Monthly("19")), shop.Buyer("buyer")
	buyer.Invoice = psp.Register(buyer.User, "card")
	buyer.Subscribe("team", service)
	w.SetClock("2026-04-05T00:00:00Z")

	own := shellOf(t, w, buyer.User)
	testenv.Contains(t, own.ok("payment", "link", "CREDIT_CARD", "second"), "https://cardhouse.example/new")
	testenv.Contains(t, own.ok("payment", "relink", "card"), "https://cardhouse.example/edit")
	testenv.Contains(t, own.fails("payment", "relink", "second"), `no payment info "second"`)
	testenv.Contains(t, sh.fails("payment", "charge"), "PSP_USAGE_ENABLED")
	w.Set("PSP_USAGE_ENABLED", "true")
	psp.Intercept(func() error { return &gen.PSPProcessingException{Text: "no such merchant"} })
	testenv.Contains(t, sh.fails("payment", "charge"), "not every bill was collected")
	listed := sh.ok("payment", "list", "--status", "failed-internal")
	testenv.Contains(t, listed, "19.00 EUR", "team", "no such merchant")
	sh.ok("payment", "resolve", strings.Fields(strings.Split(listed, "\n")[1])[0], "--as", "success")
	testenv.Contains(t, own.ok("payment", "list", "--json"), `"status": "SUCCESS"`)
	testenv.Contains(t, sh.ok("payment", "retry", "--json"), `"success": true`)
}

type flatRate struct{}

func (flatRate) TestConnection(context.Context) error { return nil }

func (flatRate) GetPriceModel(context.Context, *gen.PriceContext, []string) (*gen.AdapterPriceModel, error) {
	content := &gen.AdapterPriceContent{Locale: "en", ContentType: "text/plain", Tag: "19 EUR", Content: []byte("flat")}
	return &gen.AdapterPriceModel{UUID: "1b4e28ba-2fa1-41d2-883f-0016d3cca427", Contents: []*gen.AdapterPriceContent{content}}, nil
}

func TestAnAdapterIsSetUpAndSuppliesPrices(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	shop, sh := w.Shop("lantern"), shellOf(t, w, w.Operator)
	sh.ok("adapter", "add", "LEDGER", "--wsdl", w.Partner(gen.BindBillingAdapter(flatRate{})), "--name", "Ledger")
	sh.ok("adapter", "update", "LEDGER", "--push-org", shop.Supplier.OrganizationID, "--push-user", "lantern")
	sh.ok("adapter", "test", "LEDGER")
	sh.ok("adapter", "default", "LEDGER")
	sh.stdin = "s3cret\n"
	sh.ok("adapter", "add", "SPARE", "--wsdl", "https://spare.example/?wsdl", "--user", "souk", "--password-stdin")
	sh.ok("adapter", "delete", "SPARE")
	testenv.Contains(t, sh.fails("adapter", "update", "SPARE"), `no billing adapter "SPARE"`)
	testenv.Contains(t, strings.Join(strings.Fields(sh.ok("adapter", "list")), " "), "LEDGER Ledger true http://", "?wsdl lantern")
	testenv.Contains(t, sh.ok("__complete", "adapter", "test", ""), "LEDGER\tLedger")

	own, service, buyer := shellOf(t, w, shop.Supplier), shop.ExternalDraft("LEDGER", "basic"), shop.Buyer("buyer")
	testenv.Contains(t, own.fails("external-price", "show", strconv.FormatInt(service.Key, 10)), "has no external price model")
	testenv.Contains(t, own.ok("external-price", "import", "--service", "basic"), "19 EUR")
	buyer.Subscribe("team", testenv.Must(shop.Supplier.Catalog.ActivateService(t.Context(), service))(t))
	key := strings.Fields(own.ok("external-price", "import", "--customer", buyer.OrganizationID, "--subscription", "team"))[2]

	in, out := filepath.Join(t.TempDir(), "PRICES.PDF"), filepath.Join(t.TempDir(), "read.pdf")
	testenv.Check(t, os.WriteFile(in, []byte("%PDF"), 0o600))
	push := []string{"external-price", "push", buyer.OrganizationID, "team", "--uuid", "2b4e28ba-2fa1-41d2-883f-0016d3cca427", "--document", "en=" + in, "--tag"}
	testenv.Contains(t, own.fails(append(push, "de=17 EUR")...), "has no --document")
	own.ok(append(push, "en=17 EUR")...)
	testenv.Contains(t, shellOf(t, w, buyer.User).ok("external-price", "show", key, "--out", out), "17 EUR", "application/pdf")
	testenv.Equal(t, "the document", string(testenv.Must(os.ReadFile(out))(t)), "%PDF")
}
