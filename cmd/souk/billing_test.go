package main

import (
	"encoding/json"
	"fmt"
	"os"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestRateNeedsNoServer(t *testing.T) {
	const sample = "../../examples/scenario.json"
	s := &shell{t: t, stdin: string(testenv.Must(os.ReadFile(sample))(t))}
	xml := s.ok("rate", sample)
	testenv.Valid(t, "BillingResult.xsd", []byte(xml))
	testenv.Contains(t, xml, `grossAmount="164.16"`)
	testenv.Equal(t, "the bill from standard input", s.ok("rate", "-"), xml)
	testenv.Contains(t, s.ok("rate", "--format", "table", sample), "event EXPORT", "0.025 × 340", "164.16")
	testenv.Contains(t, s.fails("rate", "--format", "pdf", sample), `"pdf"`)

	s.stdin = `{"period": "2026-01", "priceModels": {"a": {"mode": "FREE_OF_CHARGE"}}, "timeline": [{"at": "2026-01-01", "do": "subscribe", "priceModel": "a"}]}`
	testenv.Valid(t, "BillingResult.xsd", []byte(s.ok("rate", "-")))
	testenv.Contains(t, s.ok("rate", "--format", "table", "-"), "no bill")
	s.stdin = `{"period": "soon"}`
	testenv.Contains(t, s.fails("rate", "-"), `period: "soon"`)
}

func TestBillingFromTheCommandLine(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	shop := w.Shop("lantern")
	buyer := shop.Buyer("harbour")
	sub := buyer.Subscribe("notes", shop.Offer("basic", shop.Metered("31.00", "0.50")))
	operator, seller, customer := shellOf(t, w, w.Operator), shellOf(t, w, shop.Supplier), shellOf(t, w, buyer.User)
	testenv.Contains(t, customer.ok("billing", "history", fmt.Sprint(sub.Key)), "subscribe", "relabel")
	testenv.Contains(t, customer.ok("billing", "preview", fmt.Sprint(sub.Key), "--at", "2026-12-24"), "2026-12-01 00:00", "31.00")
	testenv.Contains(t, operator.ok("billing", "calculate", buyer.OrganizationID, "--from", "2026-03-01", "--to", "2026-03-11"), `grossAmount="10.00"`)

	var run gen.BillRun
	testenv.Check(t, json.Unmarshal([]byte(operator.ok("billing", "run", "--at", "2026-04-05", "--json")), &run))
	testenv.Equal(t, "the bills of the run", run.Bills, 1)
	testenv.Contains(t, operator.ok("billing", "runs"), fmt.Sprint(run.Key))
	var bills []gen.BillSummary
	testenv.Check(t, json.Unmarshal([]byte(customer.ok("billing", "list", "--json")), &bills))
	key := fmt.Sprint(bills[0].Key)
	testenv.Contains(t, seller.ok("billing", "credit", key, "--net", "5", "--reason", "Outage"), "5.00")
	testenv.Contains(t, seller.fails("billing", "credit", key, "--net", "99", "--reason", "Outage"), "26.00 EUR")
	testenv.Contains(t, customer.ok("billing", "show", key), "31.00 × 1 MONTH", "Outage", "-5.00")
	testenv.Equal(t, "the export", seller.ok("billing", "export", "--to", "2026-04-01"), customer.ok("billing", "show", key, "--format", "xml"))
	testenv.Contains(t, seller.ok("billing", "export", "--format", "csv", "--view", "charged"), "RECORD,KEY", "CREDIT_NOTE")

	shop.Use(sub, "2026-03-02T00:00:00Z", 3)
	testenv.Contains(t, seller.ok("billing", "late", "list"), "EXPORT", "uncharged")
	seller.ok("billing", "late", "carry")
	testenv.Contains(t, seller.ok("billing", "late", "list"), "for the next bill")
	seller.ok("billing", "late", "waive")
	testenv.Contains(t, seller.ok("billing", "late", "list"), "uncharged")

	w.DamageTimeline(sub, "2026-04-02T00:00:00Z")
	status, stdout, stderr := operator.run("billing", "run", "--at", "2026-05-05")
	testenv.Equal(t, "the exit status after a failure", status, 1)
	testenv.Contains(t, stdout+stderr, "no price model", "1 of 1 subscriptions could not be billed")
}
