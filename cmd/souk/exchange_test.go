package main

import (
	"regexp"
	"testing"

	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestOrganizationsShareByAgreementAndByTicket(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	shop := w.Shop("lantern")
	harbour, pier := shop.Buyer("harbour"), shop.Buyer("pier")
	harbour.Subscribe("notes", shop.Offer("free", souktest.Free()))
	operator, host, consumer := shellOf(t, w, w.Operator), shellOf(t, w, harbour.User), shellOf(t, w, pier.User)
	first := func(pattern, output string) string { return regexp.MustCompile(pattern).FindString(output) }
	offer := []string{"exchange", "offer", "research", "--to", pier.OrganizationID, "--share", "notes", "--pseudonyms", "one-time"}

	testenv.Contains(t, host.fails(offer...), "the operator must vet it first")
	operator.ok("exchange", "vet", harbour.OrganizationID, "--note", "extract seen")
	operator.ok("exchange", "vet", pier.OrganizationID)
	testenv.Contains(t, operator.ok("exchange", "members"), "harbour", "extract seen")
	key := first(`\d+`, host.ok(offer...))
	testenv.Contains(t, consumer.ok("exchange", "list"), key, "OFFERED", "ONE_TIME", "notes")
	testenv.Contains(t, consumer.fails("exchange", "accept", key, "notes"), "ROLE=SUBSCRIPTION")
	consumer.ok("exchange", "accept", key, "lead=notes")
	testenv.Contains(t, consumer.fails("exchange", "map", key), "--empty")
	consumer.ok("exchange", "map", key, "*=notes")
	testenv.Contains(t, consumer.ok("exchange", "show", key), "ACTIVE", "*=notes")
	w.Settle()
	w.SetClock("2026-03-02T12:00:00Z")
	pseudonym := first(`guest-\w+`, host.ok("exchange", "trail", key))
	testenv.Contains(t, consumer.ok("exchange", "resolve", pseudonym), "pier")
	testenv.Contains(t, host.ok("access", "why", pseudonym, "--org", pier.OrganizationID), "exchange research")
	testenv.Contains(t, host.ok("exchange", "statement", key, "--from", "2026-03-02"), pseudonym, "12.00", "(total)")
	testenv.Contains(t, host.ok("exchange", "end", key), "ENDED")
	consumer.ok("exchange", "leave")

	issued := host.ok("ticket", "issue", "--to", pier.OrganizationID, "--person", "pier", "--access", "notes", "--expires", "2026-04-01", "--transferable")
	key, link := first(`\d+`, issued), first(`https://\S+`, issued)
	testenv.Contains(t, consumer.fails("ticket", "check", link+"x"), "not genuine")
	testenv.Contains(t, consumer.ok("ticket", "redeem", link), "REDEEMED")
	testenv.Contains(t, consumer.ok("ticket", "transfer", key, "--to", shop.Supplier.OrganizationID, "--person", "lantern"), "ISSUED", "/lantern")
	host.ok("ticket", "revoke", key)
	testenv.Contains(t, host.ok("ticket", "list"), key, "REVOKED")
	operator.ok("exchange", "unvet", harbour.OrganizationID)
	testenv.Equal(t, "the members", operator.ok("exchange", "members", "--json"), "[]\n")
}
