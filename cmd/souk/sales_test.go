package main

import (
	"strconv"
	"testing"

	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestResaleFromThePermissionToTheStatementAndItsReport(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	shop, broker := w.Shop("supplier"), w.Broker("broker")
	key := strconv.FormatInt(shop.Offer("basic", souktest.Monthly("100")).Key, 10)
	operator, supplier, partner := shellOf(t, w, w.Operator), shellOf(t, w, shop.Supplier), shellOf(t, w, broker)

	operator.ok("share", "marketplace", shop.Marketplace.MarketplaceID, "--owner", "15%", "--broker", "9.5")
	testenv.Contains(t, partner.ok("share", "marketplace", shop.Marketplace.MarketplaceID), "15", "9.5")
	operator.ok("share", "operator", key, "--percent", "2.25")
	operator.ok("share", "partner", key, "--broker", "none", "--reseller", "33.3")
	testenv.Contains(t, operator.ok("share", "list", "--org", shop.Supplier.OrganizationID), key, "2.25", "33.3")
	testenv.Contains(t, operator.fails("share", "operator", "basic", "--percent", "1"), "souk share list")
	testenv.Contains(t, operator.fails("share", "operator", key, "--percent", "1,5"), `"1,5" is not a decimal number`)

	testenv.Contains(t, supplier.ok("resale", "grant", "basic", broker.OrganizationID), "BROKER", "INACTIVE", "9.5")
	shop.Buyer("buyer").Subscribe("notes", shop.Resell(broker, "basic"))
	testenv.Contains(t, partner.ok("resale", "list"), "basic")
	supplier.ok("resale", "revoke", "basic", broker.OrganizationID)
	testenv.Equal(t, "the permissions left", partner.ok("resale", "list", "--json"), "[]\n")

	testenv.Contains(t, partner.fails("share", "export", "2026-03", "--kind", "broker"), "no statement")
	w.SetClock("2026-04-06T00:00:00Z")
	testenv.Contains(t, partner.ok("share", "export", "2026-03", "--kind", "broker"), `<BrokerRevenue totalAmount="100.00" amount="9.50"/>`)
	testenv.Contains(t, partner.fails("share", "export", "March", "--kind", "broker"), "2026-03")
	testenv.Equal(t, "the revenue list", operator.ok("share", "revenue", "2026-03"), "FROM,TO,ID,NAME,AMOUNT,CURRENCY,MARKETPLACE\r\n"+
		"2026-03-01T00:00:00Z,2026-04-01T00:00:00Z,"+shop.Supplier.OrganizationID+",supplier,100.00,EUR,"+shop.Marketplace.MarketplaceID+"\r\n")

	testenv.Contains(t, partner.ok("report"), "Broker_RevenueShare", "from, to")
	testenv.Contains(t, partner.ok("report", "Broker_RevenueShare", "--from", "2026-03-01"), "Partner's share  ", "9.50")
	testenv.Contains(t, partner.ok("report", "Broker_RevenueShare", "--json"), `"columns"`, `"9.50"`)
	testenv.Contains(t, partner.ok("report", "Broker_RevenueShare", "--format", "html"), "<!DOCTYPE html>")
	testenv.Contains(t, operator.ok("report", "Supplier_BillingOfASupplier", "--supplier", shop.Supplier.OrganizationID, "--format", "csv"), "EUR,100.00,0.00,100.00")
	testenv.Contains(t, partner.fails("report", "Supplier_Billing"), "SERVICE_MANAGER")
}
